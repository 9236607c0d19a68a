//! The `shockfit` command.

fn main() -> std::process::ExitCode {
    shockfit::command_line()
}
