fn main() -> std::process::ExitCode {
    z2sal::run(std::env::args_os())
}
