//! The command, built where the tests can find it.

fn main() -> std::process::ExitCode {
    shockfit::command_line()
}
