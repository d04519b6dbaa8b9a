//! The allocator of every program. The library never names it, or whoever linked the library would
//! have their `malloc` replaced.

use std::sync::OnceLock;

/// How the program's allocator is told to give back its free pages.
pub static RELEASE: OnceLock<fn()> = OnceLock::new();

/// Makes mimalloc the allocator of the program in whose `main` this stands.
#[doc(hidden)]
#[macro_export]
macro_rules! install_allocator {
    () => {
        #[global_allocator]
        static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
        unsafe extern "C" {
            safe fn mi_collect(force: bool);
        }
        $crate::cli::allocator::RELEASE.get_or_init(|| || mi_collect(true));
    };
}

/// Gives the allocator's free pages back to the system.
pub(super) fn release_memory() {
    RELEASE.get().inspect(|release| release());
}
