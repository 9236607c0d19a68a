//! The option files of UnDiFi-2D's two flow solvers, and the kinds of boundary.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use glam::DVec2;
use shockfit_kernels::Scheme;

use crate::schema::BoundaryKind;
use crate::support::{
    InputError, MOST_POINTS, Records, SMALL_FILE, fortran_number, locate, read_text,
};

/// The text of a file that a folder need not have.
fn optional_text(path: &Path) -> Result<String, InputError> {
    if path.exists() { read_text(path, SMALL_FILE) } else { Ok(String::new()) }
}

/// What `.petscrc` says.
#[derive(Default)]
pub(super) struct Eulfs {
    pub mach: Option<f64>,
    pub direction: Option<DVec2>,
    pub outlet_pressure: Option<f64>,
    /// The kind of each marker, from 0.
    colors: Vec<f64>,
    colors_line: usize,
}

impl Eulfs {
    pub fn read(folder: &Path) -> Result<Self, InputError> {
        let (path, mut options) = (locate(&folder.join(".petscrc")), Self::default());
        for (index, line) in optional_text(&path)?.lines().enumerate() {
            let line = line.split('#').next().unwrap_or_default();
            let mut words =
                line.split(|c: char| c.is_whitespace() || c == ',').filter(|word| !word.is_empty());
            let name = words.next().unwrap_or_default();
            let numbers: Option<Vec<f64>> = words.map(fortran_number).collect();
            let refuse = |cure| {
                Err(InputError::new(path.display(), Some(index + 1), format!("give {name} {cure}")))
            };
            match (name.to_lowercase().as_str(), numbers.as_deref()) {
                ("-freestream_mach_number", Some(&[mach])) if mach > 0.0 => {
                    options.mach = Some(mach)
                }
                ("-outlet_static_pressure", Some(&[pressure])) if pressure > 0.0 => {
                    options.outlet_pressure = Some(pressure)
                }
                ("-freestream_mach_number" | "-outlet_static_pressure", _) => {
                    return refuse("one positive number");
                }
                ("-flow_angles", Some(&[x, y, ..])) if x != 0.0 || y != 0.0 => {
                    options.direction = Some(DVec2::new(x, y))
                }
                ("-flow_angles", _) => return refuse("a direction, such as 1.,0.,0."),
                ("-colors", Some(colors)) if colors.len() <= MOST_POINTS => {
                    (options.colors, options.colors_line) = (colors.to_vec(), index + 1)
                }
                ("-colors", _) => return refuse("a list of numbers, one for each boundary"),
                _ => {}
            }
        }
        Ok(options)
    }
}

/// What NEO's input file says.
pub(super) struct Neo {
    path: PathBuf,
    scheme: Option<i64>,
    final_time: Option<f64>,
}

impl Neo {
    pub fn read(folder: &Path) -> Result<Self, InputError> {
        let path = locate(&folder.join("NEO_data/textinput/inputfile-exp.txt.SF"));
        let text = optional_text(&path)?.to_lowercase();
        // Each line is a label and then its value.
        let value = |label: &str| {
            let found = text.lines().enumerate().find(|(_, line)| line.contains(label));
            let number = found.map(|(index, line)| {
                (line.split_whitespace().last().and_then(fortran_number)).ok_or_else(|| {
                    InputError::new(path.display(), Some(index + 1), "end this line with a number")
                })
            });
            number.transpose()
        };
        Ok(Self {
            scheme: value("(lda)")?.map(|code| code as i64),
            final_time: value("final time")?,
            path,
        })
    }

    /// The scheme that NEO's number stands for. A number that NEO lacks gets a note.
    pub fn scheme(&self, notes: &mut Vec<String>) -> Scheme {
        match self.scheme {
            Some(0) => Scheme::Lda,
            Some(1) => Scheme::LaxFriedrichs,
            Some(2) | None => Scheme::Blended,
            Some(3) => Scheme::BlendedCentral,
            Some(4) => Scheme::Su,
            Some(5) => Scheme::N,
            Some(other) => {
                notes.push(format!("NEO has no scheme {other}; using the blended scheme"));
                Scheme::Blended
            }
        }
    }

    pub fn final_time(&self) -> Result<f64, InputError> {
        let cure = "timesteps.dat makes the case time-accurate, so this file must give a positive `Final time`";
        self.final_time
            .filter(|&time| time > 0.0)
            .ok_or_else(|| InputError::new(self.path.display(), None, cure))
    }
}

/// The kind of each marker, and the file that says so.
pub(super) struct BoundaryKinds {
    path: PathBuf,
    kinds: BTreeMap<String, Result<BoundaryKind, InputError>>,
}

impl BoundaryKinds {
    pub fn of(&self, marker: &str) -> Result<BoundaryKind, InputError> {
        self.kinds.get(marker).cloned().unwrap_or_else(|| {
            let message = format!("the mesh's boundary {marker} is not listed; give it a kind");
            Err(InputError::new(self.path.display(), None, message))
        })
    }
}

/// From `type.dat`; without one, from EulFS's `-colors`.
pub(super) fn boundary_kinds(folder: &Path, eulfs: &Eulfs) -> Result<BoundaryKinds, InputError> {
    use BoundaryKind::*;
    let path = locate(&folder.join("type.dat"));
    if !path.exists() && !eulfs.colors.is_empty() {
        let kind = |&color: &f64| match color as i64 {
            0 => Some(Periodic),
            1 => Some(Inflow),
            2 => Some(PressureOutlet),
            3 => Some(Outflow),
            4 => Some(Wall),
            5 => Some(FarField),
            8 => Some(SubsonicInlet),
            _ => None,
        };
        let path = locate(&folder.join(".petscrc"));
        let kinds = eulfs.colors.iter().enumerate().map(|(marker, color)| {
            let message =
                format!("boundary {marker} has no known kind in -colors; write 0 to 5, or 8");
            let unknown = || InputError::new(path.display(), Some(eulfs.colors_line), message);
            (marker.to_string(), kind(color).ok_or_else(unknown))
        });
        return Ok(BoundaryKinds { kinds: kinds.collect(), path });
    }
    let (mut file, mut kinds) = (Records::open(&path, SMALL_FILE)?, BTreeMap::new());
    file.record().word("the heading")?;
    for _ in 0..10 {
        let marker = file.record().integer("a boundary's marker")?;
        let kind = match file.integer("a boundary's kind")? {
            1 => Some(Inflow),
            -1 | 0 | 2 => Some(Outflow),
            3 => Some(Wall),
            4 => Some(PressureOutlet),
            5 => Some(FarField),
            10 => Some(Periodic),
            _ => None,
        };
        let unknown =
            || file.error(format!("boundary {marker} has no known kind; write -1 to 5, or 10"));
        kinds.insert(marker.to_string(), kind.ok_or_else(unknown));
    }
    Ok(BoundaryKinds { path, kinds })
}
