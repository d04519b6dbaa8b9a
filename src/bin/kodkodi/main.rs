//! The `kodkodi` program, which is also `margay kodkodi`.

#[path = "../shared/allocator.rs"]
mod allocator;
mod program;

fn main() {
    program::run(std::env::args_os().skip(1))
}
