//! The `kodkodi` program, which is also `margay kodkodi`.

fn main() {
    margay::install_allocator!();
    margay::cli::kodkodi(std::env::args_os().skip(1))
}
