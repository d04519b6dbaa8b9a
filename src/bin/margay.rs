//! The `margay` program.

fn main() {
    margay::install_allocator!();
    margay::cli::margay()
}
