//! The results: Markdown, shown and saved as it comes, and the panels of the plot.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::{Result, plot};

/// Curves on logarithmic axes.
pub struct Panel {
    pub title: String,
    pub axes: [&'static str; 2],
    pub curves: Vec<(&'static str, Vec<(f64, f64)>)>,
}

pub struct Report {
    folder: PathBuf,
    file: File,
    pub panels: Vec<Panel>,
}

impl Report {
    pub fn create(folder: &Path) -> Result<Self> {
        let file =
            std::fs::create_dir_all(folder).and_then(|()| File::create(folder.join("results.md")));
        let file = file.map_err(|cause| {
            format!("cannot write in {}: {cause}; choose another --out", folder.display())
        })?;
        Ok(Self { folder: folder.to_owned(), file, panels: Vec::new() })
    }

    pub fn note(&mut self, text: &str) -> Result<()> {
        println!("{text}\n");
        Ok(writeln!(self.file, "{text}\n")?)
    }

    /// Bars part the columns of the `headings` and of each row.
    pub fn table(&mut self, title: &str, headings: &str, rows: &[String]) -> Result<()> {
        let rule = "|---".repeat(headings.split('|').count());
        let body: String = rows.iter().map(|row| format!("\n| {row} |")).collect();
        self.note(&format!("## {title}\n\n| {headings} |\n{rule}|{body}"))
    }

    pub fn finish(self) -> Result<()> {
        if !self.panels.is_empty() {
            plot::draw(&self.folder.join("results.png"), &self.panels)?;
        }
        eprintln!("the results are in {}", self.folder.display());
        Ok(())
    }
}
