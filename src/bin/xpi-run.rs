//! The `xpi-run` command.

// A run allocates and frees small closures all the time, on several threads.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    xpi::cli::main()
}
