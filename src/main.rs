//! The `dmin` command.

fn main() -> std::process::ExitCode {
    dmin::run_command_line()
}
