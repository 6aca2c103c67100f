fn main() -> std::process::ExitCode {
    psne::run_command_line()
}
