//! The `margay` program.

fn main() {
    margay::install_allocator!();
    margay::enable_child_processes();
    margay::cli::margay()
}
