//! The `bitcsp` command.

fn main() -> std::process::ExitCode {
    bitcsp::run_cli(&bitcsp::Registry::default())
}
