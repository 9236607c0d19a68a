//! Running the command in a folder of its own.

use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

/// A scratch folder in which the command runs.
pub struct Shell {
    program: PathBuf,
    folder: TempDir,
    /// Added to the environment.
    pub env: Vec<(&'static str, &'static str)>,
}

/// What a command left behind.
#[derive(Debug)]
pub struct Outcome {
    /// Its exit code.
    pub code: i32,
    /// Its standard output, then its standard error.
    pub text: String,
}

impl Outcome {
    /// Runs a command to its end. Its code is -1 if a signal ends it.
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        Self { code: output.status.code().unwrap_or(-1), text }
    }

    /// Checks the exit code, and that the output holds each of `words`.
    #[track_caller]
    pub fn expect(&self, code: i32, words: &[&str]) {
        assert_eq!(self.code, code, "{}", self.text);
        for word in words {
            assert!(self.text.contains(word), "no `{word}` in:\n{}", self.text);
        }
    }
}

impl Shell {
    /// An empty folder for `program`.
    pub fn new(program: &str) -> Self {
        Self { program: program.into(), folder: TempDir::new().unwrap(), env: Vec::new() }
    }

    /// A file in the folder.
    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Writes a file, and its folder if need be.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    /// Runs the command with arguments separated by spaces.
    pub fn run(&self, arguments: &str) -> Outcome {
        self.run_with(arguments.split_whitespace())
    }

    /// Runs the command.
    pub fn run_with<'a>(&self, arguments: impl IntoIterator<Item = &'a str>) -> Outcome {
        Outcome::of(&mut self.command(arguments))
    }

    /// The command, yet to be run.
    pub fn command<'a>(&self, arguments: impl IntoIterator<Item = &'a str>) -> Command {
        let mut command = Command::new(&self.program);
        // As the installed command does for itself, where Mesa would look for a display.
        command.env("NODEVICE_SELECT", "1");
        command.args(arguments).envs(self.env.clone()).current_dir(&self.folder);
        command
    }

    /// Reads a text file.
    pub fn text(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Reads a JSON file.
    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.text(name)).unwrap()
    }

    /// Reads a column of numbers from a CSV file.
    pub fn column(&self, name: &str, heading: &str) -> Vec<f64> {
        let mut table = csv::Reader::from_path(self.path(name)).unwrap();
        let column = table.headers().unwrap().iter().position(|found| found == heading).unwrap();
        table.records().map(|row| row.unwrap()[column].parse().unwrap()).collect()
    }
}
