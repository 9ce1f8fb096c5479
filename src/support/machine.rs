//! What this process may use of the machine. Only [`Options::new`](crate::Options::new) asks.

use std::fs;
use std::num::NonZero;
use std::path::Path;

/// Not every cluster confines a job to the CPUs that it was granted.
pub(crate) fn threads() -> usize {
    let granted = |name| std::env::var(name).ok()?.parse::<NonZero<usize>>().ok();
    let granted = granted("SLURM_CPUS_PER_TASK").or_else(|| granted("SLURM_CPUS_ON_NODE"));
    let present = std::thread::available_parallelism().map_or(1, NonZero::get);
    present.min(granted.map_or(usize::MAX, NonZero::get))
}

/// The bytes that can still be taken, as far as Linux tells. Elsewhere no limit is known.
pub(crate) fn memory() -> Option<u64> {
    let read = |path: &str| fs::read_to_string(path).unwrap_or_default();
    let (system, status, limits) = (
        read("/proc/meminfo"),
        read("/proc/self/status"),
        read("/proc/self/limits"),
    );
    let bytes = |text: &str, label| Some(number_after(text, label)? << 10);
    let free =
        bytes(&system, "MemAvailable:").map(|free| free + bytes(&system, "SwapFree:").unwrap_or(0));
    let left = |limit: Option<u64>, used| Some(limit?.saturating_sub(bytes(&status, used)?));
    let bounds = [
        free,
        left(number_after(&limits, "Max address space"), "VmSize:"),
        left(number_after(&limits, "Max data size"), "VmData:"),
        left(group_limit(&read("/proc/self/cgroup")), "VmRSS:"),
    ];
    bounds.into_iter().flatten().min()
}

fn number_after(text: &str, label: &str) -> Option<u64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()?.parse().ok()
}

/// The least limit of the control groups that hold this process, as containers and Slurm set them.
fn group_limit(groups: &str) -> Option<u64> {
    let of_group = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        let limit = |group: &Path| {
            let text = fs::read_to_string(format!("{root}{}/{file}", group.display()));
            text.ok()?.trim().parse().ok()
        };
        Path::new(group).ancestors().filter_map(limit).min()
    };
    groups.lines().filter_map(of_group).min()
}
