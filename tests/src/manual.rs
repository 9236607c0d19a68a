//! The README and the pages of `docs/`.

use std::path::{Path, PathBuf};

/// The project's folder.
pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// The text of a file of the project.
pub fn text(name: &str) -> String {
    std::fs::read_to_string(root().join(name)).unwrap()
}

/// The names of all the pages.
pub fn pages() -> Vec<String> {
    let names = root().join("docs").read_dir().unwrap().map(|file| file.unwrap().file_name());
    let names = names.map(|name| format!("docs/{}", name.display()));
    names.filter(|name| name.ends_with(".md")).chain(["README.md".to_owned()]).collect()
}

/// The blocks of a page that are in `language`.
pub fn blocks(page: &str, language: &str) -> Vec<String> {
    let fenced = |block: &str| Some(block.strip_prefix(language)?.strip_prefix('\n')?.to_owned());
    text(page).split("```").skip(1).step_by(2).filter_map(fenced).collect()
}
