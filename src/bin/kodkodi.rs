//! The `kodkodi` program, which is also `margay kodkodi`.

fn main() {
    margay::install_allocator!();
    margay::enable_child_processes();
    margay::cli::kodkodi(std::env::args_os().skip(1))
}
