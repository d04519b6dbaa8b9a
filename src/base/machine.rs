//! How much memory this process may count on, and how much another holds.

use std::path::Path;
use std::sync::OnceLock;

/// Three quarters of the machine's memory or of the container's. Of a cap on address space, half:
/// stacks and growing arrays claim far more of that than they fill.
pub(crate) fn usable_memory() -> u64 {
    static BYTES: OnceLock<u64> = OnceLock::new();
    *BYTES.get_or_init(|| {
        let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        let real = physical_memory().min(group_memory(&groups, Path::new("/sys/fs/cgroup")));
        (real / 4 * 3).min(address_space() / 2)
    })
}

/// The bytes that a process holds, less the files that it maps.
pub(super) fn private_memory(pid: libc::pid_t) -> u64 {
    let statm = std::fs::read_to_string(format!("/proc/{pid}/statm"));
    let pages: Vec<u64> = statm.unwrap_or_default().split(' ').flat_map(str::parse).collect();
    let [_, resident, files, ..] = pages[..] else { return 0 };
    // SAFETY: `sysconf` reads a system constant.
    resident.saturating_sub(files) * unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as u64
}

/// The least limit on the control groups that are listed, or on any above them.
fn group_memory(groups: &str, root: &Path) -> u64 {
    let limit = |line: &str| {
        let (controllers, path) = line.split_once(':')?.1.split_once(":/")?;
        let (root, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            "memory" => (root.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let read = |group| std::fs::read_to_string(root.join(group).join(file)).ok();
        Path::new(path).ancestors().filter_map(|group| read(group)?.trim().parse().ok()).min()
    };
    groups.lines().filter_map(limit).min().unwrap_or(u64::MAX)
}

#[cfg(unix)]
fn physical_memory() -> u64 {
    // SAFETY: `sysconf` reads a system constant and touches no memory of ours.
    let read = |name| u64::try_from(unsafe { libc::sysconf(name) }).unwrap_or(u64::MAX);
    read(libc::_SC_PHYS_PAGES).saturating_mul(read(libc::_SC_PAGESIZE))
}

/// What `ulimit -v` and `ulimit -d` allow.
#[cfg(unix)]
fn address_space() -> u64 {
    let read = |resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: `getrlimit` writes only to `limit`.
        unsafe { libc::getrlimit(resource, &mut limit) };
        limit.rlim_cur
    };
    read(libc::RLIMIT_AS).min(read(libc::RLIMIT_DATA)) as _
}

#[cfg(not(unix))]
fn physical_memory() -> u64 {
    u64::MAX
}

#[cfg(not(unix))]
fn address_space() -> u64 {
    u64::MAX
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_limit_above_a_group_counts() {
        let root = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("jobs/memory.max", "3000\n"),
            ("jobs/ours/memory.max", "max\n"),
            ("memory/memory.limit_in_bytes", "2000\n"),
        ] {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        assert_eq!(group_memory("0::/jobs/ours\n", root.path()), 3000);
        assert_eq!(group_memory("5:cpu:/jobs\n4:memory:/hidden\n0::/\n", root.path()), 2000);
        assert_eq!(group_memory("0::/other\n", root.path()), u64::MAX);
    }
}
