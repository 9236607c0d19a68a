//! A case: where it came from, and what it says.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;
use shockfit_kernels::Primitive;

use crate::import::{self, Draft, Stream};
use crate::mesh::TriangleMesh;
use crate::schema::{CaseFile, keys};
use crate::support::{
    Error, InputError, KeyError, SMALL_FILE, as_text, find, legacy_encoding, locate, read_bytes,
    suggest, unpacked_name,
};

/// The file beside a run's `case.toml` that holds a mesh which was given as arrays.
pub(crate) const OWN_MESH: &str = "case-mesh.msh";

/// The description of a flow problem, as in a case file.
#[derive(Clone, Debug)]
pub struct Case {
    name: String,
    origin: Origin,
    table: toml::Table,
    /// The keys that were set after loading.
    overridden: Vec<String>,
    /// What the user should know about how the case was read.
    notes: Vec<String>,
    pub(crate) file: CaseFile,
    /// The mesh, if it was given as arrays.
    pub(crate) own_mesh: Option<Arc<TriangleMesh>>,
    /// The first state at each of its points.
    pub(crate) own_states: Option<Arc<[Primitive]>>,
}

#[derive(Clone, Debug, Default)]
struct Origin {
    /// How errors name it.
    label: String,
    /// Its file or folder.
    source: Option<PathBuf>,
    /// What its paths are relative to.
    folder: PathBuf,
    text: String,
    /// What to add to each of its errors.
    caveat: String,
}

impl Case {
    /// Loads a TOML file or an UnDiFi-2D folder; or, where there is none, the built-in case of
    /// that name.
    pub fn load(source: impl AsRef<Path>) -> Result<Self, Error> {
        let path = source.as_ref();
        let label = path.display().to_string();
        let full = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let name = |part: Option<&std::ffi::OsStr>| {
            part.unwrap_or("case".as_ref()).to_string_lossy().into_owned()
        };
        // A folder of results may well bear the name of its built-in case.
        let built_in = shockfit_cases::find(&label.to_lowercase())
            .filter(|_| !path.is_file() && !import::is_case_folder(path));
        if let Some(text) = built_in {
            Self::from_toml(&label.to_lowercase(), text)
        } else if path.is_dir() {
            let (file, notes) = import::read_folder(path)?;
            let table = toml::Table::try_from(&file)
                .map_err(|cause| InputError::new(&label, None, cause))?;
            let source = Some(full.clone());
            let origin = Origin { label, source, folder: path.to_owned(), ..Origin::default() };
            Ok(Self { notes, file, ..Self::unread(name(full.file_name()), origin, table) })
        } else if path.exists() {
            let folder = path.parent().map(Path::to_owned).unwrap_or_default();
            // Every imported or resolved case is a `case.toml`; its folder tells them apart.
            let stem = path
                .file_stem()
                .filter(|stem| !stem.eq_ignore_ascii_case("case"))
                .or_else(|| full.parent()?.file_name());
            let source = Some(full.clone());
            Self::read(name(stem), path, Origin { label, source, folder, ..Origin::default() })
        } else {
            let hint = suggest(&label, shockfit_cases::ALL.iter().map(|case| case.name));
            Err(InputError::new(
                label,
                None,
                format!("no such file, folder or built-in case; {hint}"),
            )
            .into())
        }
    }

    /// Reads the text of a case file. Paths in it are relative to the working directory.
    pub fn from_toml(name: &str, text: &str) -> Result<Self, Error> {
        Self::parse(
            name.to_owned(),
            Origin { label: name.to_owned(), text: text.to_owned(), ..Default::default() },
        )
    }

    /// Reads any data that has the shape of a case file, such as a `serde_json::Value`.
    pub fn from_data(name: &str, data: &impl Serialize) -> Result<Self, Error> {
        let table = toml::Table::try_from(data).map_err(|cause| {
            InputError::new(name, None, format!("is not a table of keys: {cause}"))
        })?;
        let origin = Origin { label: name.to_owned(), ..Origin::default() };
        Self::unread(name.to_owned(), origin, table).interpreted()
    }

    /// The case that `shockfit new` prints for a mesh file or an aerofoil's coordinates, in a stream
    /// at an `angle` in degrees.
    pub fn around(geometry: impl AsRef<Path>, mach: f64, angle: f64) -> Result<Self, Error> {
        let path = geometry.as_ref();
        let draft = Draft::of(path, Stream { mach: Some(mach), angle: Some(angle) })?;
        let file = unpacked_name(path);
        let name = file.file_stem().unwrap_or_default().to_string_lossy();
        let notes = [if draft.rereads { Vec::new() } else { draft.notes }, draft.guesses].concat();
        Ok(Self { notes, ..Self::from_toml(&name, &draft.text)? })
    }

    fn read(name: String, path: &Path, origin: Origin) -> Result<Self, Error> {
        let bytes = read_bytes(path, SMALL_FILE)?;
        let legacy = legacy_encoding(&bytes).map(|encoding| {
            format!("is not in UTF-8 but most likely in {encoding}, which garbles its names; save it as UTF-8")
        });
        let caveat = legacy.as_ref().map_or(String::new(), |fault| format!(". The file {fault}"));
        let mut case = Self::parse(name, Origin { text: as_text(path, bytes)?, caveat, ..origin })?;
        case.notes.extend(legacy.map(|fault| format!("{} {fault}", path.display())));
        Ok(case)
    }

    fn parse(name: String, origin: Origin) -> Result<Self, Error> {
        let table = keys::parse(&origin.text).map_err(|(line, message)| {
            InputError::new(&origin.label, line, message + &origin.caveat)
        })?;
        Self::unread(name, origin, table).interpreted()
    }

    fn unread(name: String, origin: Origin, table: toml::Table) -> Self {
        Self {
            name,
            origin,
            table,
            overridden: Vec::new(),
            notes: Vec::new(),
            file: CaseFile::default(),
            own_mesh: None,
            own_states: None,
        }
    }

    fn interpreted(self) -> Result<Self, Error> {
        let file = keys::interpret(&self.table).map_err(|fault| self.blame(fault))?;
        Ok(Self { file, ..self })
    }

    /// Overrides a key, given by its dotted path, with a TOML value or a bare word.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), Error> {
        let attempt = |value| {
            let mut table = self.table.clone();
            let key = keys::set(&mut table, key, value)?;
            Ok((keys::interpret(&table).map_err(|fault| fault.message)?, table, key))
        };
        let [typed, bare] = keys::readings(value);
        let (file, table, key) = attempt(typed)
            .or_else(|message: String| attempt(bare).map_err(|_| message))
            .map_err(|message| InputError::new(format!("--set {key}"), None, message))?;
        (self.file, self.table) = (file, table);
        self.overridden.push(key);
        Ok(())
    }

    /// Takes a mesh in place of the case's file or outline, and drops any [initial
    /// states](Self::set_initial) of the last.
    pub fn set_mesh(&mut self, mesh: TriangleMesh) -> Result<(), Error> {
        mesh.check().map_err(|fault| InputError::new("mesh", None, fault))?;
        if self.own_states.take().is_some() {
            self.remove("initial", &["from_mesh"])?;
        }
        self.own_mesh = Some(Arc::new(mesh));
        self.remove("mesh", &["file", "outline", "holes", "spacing"])
    }

    /// Gives some keys of a table their defaults.
    pub(crate) fn remove(&mut self, table: &str, names: &[&str]) -> Result<(), Error> {
        let own = find(table, self.table.keys()).cloned();
        if let Some(table) = own.and_then(|own| self.table.get_mut(&own)?.as_table_mut()) {
            table.retain(|key, _| !names.iter().any(|name| name.eq_ignore_ascii_case(key)));
        }
        self.file = keys::interpret(&self.table).map_err(|fault| self.blame(fault))?;
        Ok(())
    }

    /// The keys that were given or set, as a case file. A mesh of arrays is no part of it.
    pub fn to_toml(&self) -> String {
        let mut table = self.table.clone();
        if let Some(path) = self.mesh_path().and_then(|path| std::path::absolute(path).ok()) {
            keys::set(&mut table, "mesh.file", path.to_string_lossy().as_ref().into()).ok();
        }
        table.to_string()
    }

    /// What the user should know about how the case was read.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.notes.iter().map(String::as_str)
    }

    /// The file or the folder that it was loaded from.
    pub(crate) fn source(&self) -> Option<&Path> {
        self.origin.source.as_deref()
    }

    /// The built-in name, or that of the file or folder.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The case as a file that runs from any folder, with every default and override written out.
    pub(crate) fn resolved(&self) -> std::io::Result<String> {
        let mut file = self.file.clone();
        file.mesh.file = self.mesh_path().map(std::path::absolute).transpose()?;
        if self.own_mesh.is_some() {
            file.mesh.file = Some(OWN_MESH.into());
        }
        file.solver.cfl = Some(file.solver.cfl(file.time.end.is_some()));
        file.solver.residual = Some(file.solver.residual(file.time.end.is_some()));
        if !file.chooses_its_scheme() {
            file.solver.scheme = Some(file.scheme());
        }
        file.to_text()
    }

    pub(crate) fn mesh_path(&self) -> Option<PathBuf> {
        self.file.mesh.file.as_ref().map(|file| locate(&self.origin.folder.join(file)))
    }

    /// Traces a fault to the line or the override that caused it.
    pub(crate) fn blame(&self, KeyError { key, message }: KeyError) -> InputError {
        if self.overridden.iter().any(|set| format!("{key}.").starts_with(&format!("{set}."))) {
            return InputError::new(format!("--set {key}"), None, message);
        }
        InputError::new(
            &self.origin.label,
            keys::line_of(&self.origin.text, &key),
            format!("{key}: {message}{}", self.origin.caveat),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schema::BoundaryKind;

    fn complaint(text: &str) -> String {
        Case::from_toml("a.toml", text).unwrap_err().to_string()
    }

    #[test]
    fn faults_name_the_line_the_key_and_a_cure() {
        assert_eq!(
            complaint("[mesh]\n\nspaceing = 1"),
            "a.toml:3: mesh.spaceing: unknown key `spaceing`; did you mean `spacing`?"
        );
        assert_eq!(
            complaint("[boundaries]\ntop = \"wal\""),
            "a.toml:2: boundaries.top: unknown value `wal`; did you mean `wall`?"
        );
        assert!(
            complaint("[[fronts]]\n[[fronts]]\nline = 3").starts_with("a.toml:3: fronts.1.line: ")
        );
        assert!(complaint("[mesh]\nspacing = ").starts_with("a.toml:2: not valid TOML"));
    }

    #[test]
    fn overrides_reach_any_key_and_a_refused_one_changes_nothing() {
        let mut case = Case::from_toml("a", "boundaries.top = 'inflow'\n[[fronts]]").unwrap();
        for (key, value) in [
            ("time.end", "2"),
            ("solver.cfl", ".5"),
            ("fronts.0.upstream", "free"),
            ("boundaries.top.state", "free"),
        ] {
            case.set(key, value).unwrap();
        }
        assert!(case.set("time.edn", "3").unwrap_err().to_string().contains("did you mean `end`"));
        assert!(case.set("fronts.1.upstream", "free").is_err());
        let file = Case::from_toml("b", &case.resolved().unwrap()).unwrap().file;
        assert_eq!((file.time.end, file.solver.cfl), (Some(2.0), Some(0.5)));
        assert_eq!(file.fronts[0].upstream.as_deref(), Some("free"));
        assert_eq!(file.boundaries["top"].0.kind, BoundaryKind::Inflow);
    }
}
