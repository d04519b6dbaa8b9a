//! The `kodkodi` program, which is also `margay kodkodi`.

mod program;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    program::run(std::env::args_os().skip(1))
}
