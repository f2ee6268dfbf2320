//! How much memory this process can count on.

/// The share of the available memory that a run takes by default, in percent. The rest is for
/// the kernel's page tables and for other processes that grow meanwhile.
const DEFAULT_SHARE: u64 = 90;
/// The same for a limit on addresses, which also counts what is reserved but not yet touched.
const ADDRESS_SPACE_SHARE: u64 = 60;
/// A control group that seems full may still have caches to give up, so a small run is tried.
const LEAST_DEFAULT: u64 = 16 << 20;

/// The default memory limit in bytes, where the system tells enough to set one.
pub fn default_memory_limit() -> Option<u64> {
    let machine = system::available_memory().map(|bytes| bytes / 100 * DEFAULT_SHARE);
    let addressable = address_space().map(|bytes| bytes / 100 * ADDRESS_SPACE_SHARE);
    machine.into_iter().chain(addressable).min().map(|bytes| bytes.max(LEAST_DEFAULT))
}

/// What `ulimit -v` allows.
#[cfg(any(target_os = "linux", target_os = "macos"))]
fn address_space() -> Option<u64> {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the pointer is to one `rlimit`, which the call fills.
    let is_known = unsafe { libc::getrlimit(libc::RLIMIT_AS, &raw mut limit) } == 0;
    (is_known && limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as _)
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn address_space() -> Option<u64> {
    None
}

#[cfg(target_os = "linux")]
mod system {
    use std::fs;
    use std::path::Path;

    pub fn available_memory() -> Option<u64> {
        available_under(Path::new("/"))
    }

    /// The least of the machine's available memory and the room in our control groups.
    fn available_under(root: &Path) -> Option<u64> {
        let read = |file: &str| fs::read_to_string(root.join(file)).unwrap_or_default();
        let machine = read("proc/meminfo").lines().find_map(|line| {
            let kibibytes = line.strip_prefix("MemAvailable:")?.split_whitespace().next()?;
            kibibytes.parse::<u64>().ok()?.checked_mul(1024)
        });
        let groups = read("proc/self/cgroup");
        groups.lines().filter_map(|line| group_room(root, line)).chain(machine).min()
    }

    /// The files in which a version of control groups tells of memory.
    struct Controller {
        mount: &'static str,
        limit: &'static str,
        usage: &'static str,
        /// The rows of `memory.stat` that count cached files, which give way when room is short.
        cache: [&'static str; 2],
    }

    const VERSION_1: Controller = Controller {
        mount: "sys/fs/cgroup/memory",
        limit: "memory.limit_in_bytes",
        usage: "memory.usage_in_bytes",
        cache: ["total_active_file", "total_inactive_file"],
    };
    const VERSION_2: Controller = Controller {
        mount: "sys/fs/cgroup",
        limit: "memory.max",
        usage: "memory.current",
        cache: ["active_file", "inactive_file"],
    };

    impl Controller {
        /// What is left below the limit of the group in `folder`, if it has one.
        fn room(&self, folder: &Path) -> Option<u64> {
            let read = |file| fs::read_to_string(folder.join(file)).unwrap_or_default();
            let number = |file| read(file).trim().parse::<u64>().ok();
            let (limit, statistics) = (number(self.limit)?, read("memory.stat"));
            let rows = statistics.lines().filter_map(|row| row.split_once(' '));
            let cache = rows.filter(|(name, _)| self.cache.contains(name));
            let cached: u64 = cache.filter_map(|(_, bytes)| bytes.parse::<u64>().ok()).sum();
            Some(limit.saturating_sub(number(self.usage).unwrap_or(0).saturating_sub(cached)))
        }
    }

    /// The least room in the group that a line of `/proc/self/cgroup` names, or in one above it.
    fn group_room(root: &Path, line: &str) -> Option<u64> {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let controller = match controllers {
            "" => VERSION_2,
            _ if controllers.split(',').any(|name| name == "memory") => VERSION_1,
            _ => return None,
        };
        let mount = root.join(controller.mount);
        Path::new(group).ancestors().filter_map(|group| controller.room(&mount.join(group))).min()
    }

    #[cfg(test)]
    mod tests {
        use super::*;

        #[test]
        fn the_tightest_of_the_machine_and_the_enclosing_groups_counts() {
            let root = tempfile::tempdir().unwrap();
            let after_writing = |file: &str, text: &str| {
                let path = root.path().join(file);
                fs::create_dir_all(path.parent().unwrap()).unwrap();
                fs::write(path, text).unwrap();
                available_under(root.path())
            };
            let groups = "4:memory:/old\n3:cpu:/other\n0::/jobs/one\n";
            assert_eq!(after_writing("proc/self/cgroup", groups), None);
            assert_eq!(after_writing("proc/meminfo", "MemAvailable:   8 kB\n"), Some(8192));
            assert_eq!(after_writing("sys/fs/cgroup/jobs/one/memory.max", "max\n"), Some(8192));
            assert_eq!(after_writing("sys/fs/cgroup/jobs/memory.max", "5000\n"), Some(5000));
            let old = "sys/fs/cgroup/memory/old/memory.limit_in_bytes";
            assert_eq!(after_writing(old, "3000\n"), Some(3000));
            assert_eq!(after_writing("sys/fs/cgroup/jobs/memory.current", "4000\n"), Some(1000));
            let statistics = "anon 2500\nshmem 900\nactive_file 100\ninactive_file 500\n";
            assert_eq!(after_writing("sys/fs/cgroup/jobs/memory.stat", statistics), Some(1600));
            let used = "sys/fs/cgroup/memory/old/memory.usage_in_bytes";
            assert_eq!(after_writing(used, "3001\n"), Some(0));
        }
    }
}

#[cfg(all(unix, not(target_os = "linux")))]
mod system {
    pub fn available_memory() -> Option<u64> {
        // SAFETY: `sysconf` takes any name, and only reads a setting.
        let setting = |name| u64::try_from(unsafe { libc::sysconf(name) }).ok();
        setting(libc::_SC_PHYS_PAGES)?.checked_mul(setting(libc::_SC_PAGESIZE)?)
    }
}

#[cfg(windows)]
mod system {
    #[link(name = "kernel32")]
    unsafe extern "system" {
        safe fn GetPhysicallyInstalledSystemMemory(kibibytes: &mut u64) -> i32;
    }

    pub fn available_memory() -> Option<u64> {
        let mut kibibytes = 0;
        (GetPhysicallyInstalledSystemMemory(&mut kibibytes) != 0).then(|| kibibytes * 1024)
    }
}
