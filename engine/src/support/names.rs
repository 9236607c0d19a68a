//! Names as people type them, in any letter case.

use std::path::{Path, PathBuf};

/// The one of `known` that is `name`; or else the only one that differs from it just in case.
pub(crate) fn find<'a, T: AsRef<str> + ?Sized + 'a>(
    name: &str,
    known: impl IntoIterator<Item = &'a T>,
) -> Option<&'a T> {
    let lower = name.to_lowercase();
    let alike: Vec<_> =
        known.into_iter().filter(|other| other.as_ref().to_lowercase() == lower).collect();
    match alike[..] {
        [only] => Some(only),
        _ => alike.into_iter().find(|other| other.as_ref() == name),
    }
}

/// The file that `path` means on a system that ignores letter case and takes `\` for `/`.
/// Where there is none, `path` as it is.
pub(crate) fn locate(path: &Path) -> PathBuf {
    if path.exists() {
        return path.to_owned();
    }
    let unix = path.to_str().map_or_else(|| path.to_owned(), |path| path.replace('\\', "/").into());
    let found = unix.iter().try_fold(PathBuf::new(), |folder, part| match folder.join(part) {
        exact if exact.exists() => Some(exact),
        _ => entry(&folder, part.to_str()?),
    });
    found.unwrap_or_else(|| path.to_owned())
}

fn entry(folder: &Path, name: &str) -> Option<PathBuf> {
    let entries = Path::new(".").join(folder).read_dir().ok()?;
    let names: Vec<_> =
        entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok()).collect();
    find(name, &names).map(|name| folder.join(name))
}
