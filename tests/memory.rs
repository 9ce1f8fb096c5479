//! What campaigns allocate, counted in a process of its own and so in one test.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use tautlink::{Campaign, Config, ErrorKind, Options, Registry};

struct Counting;

static HELD: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: each method is the system's own.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        PEAK.fetch_max(
            HELD.fetch_add(layout.size(), Relaxed) + layout.size(),
            Relaxed,
        );
        unsafe { System.alloc(layout) }
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        HELD.fetch_sub(layout.size(), Relaxed);
        PEAK.fetch_max(HELD.fetch_add(size, Relaxed) + size, Relaxed);
        unsafe { System.realloc(memory, layout, size) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        HELD.fetch_sub(layout.size(), Relaxed);
        unsafe { System.dealloc(memory, layout) }
    }
}

/// The most bytes that `work` holds at once.
fn peak(work: impl FnOnce()) -> f64 {
    let before = HELD.load(Relaxed);
    PEAK.store(before, Relaxed);
    work();
    (PEAK.load(Relaxed) - before) as f64
}

const LINK: &str = r#"
horizon = 90
policies = ["optimal"]
radio = { bandwidth = 1e6, circuit_power = 0.1 }
traffic = { kind = "poisson", rate = 100, size = 5000, delay = 0.1 }
channel = { gain = 100 }
"#;

const FADING: &str = "channel={ kind = 'rayleigh', gain = 100, block = 0.01, min_gain = 1 }";
const TWO_DELAYS: &str = "traffic.delay={ kind = 'uniform', min = 1, max = 80 }";

fn campaign(settings: &[&str]) -> Campaign {
    let mut config = Config::parse(LINK).unwrap();
    for (key, value) in settings.iter().filter_map(|it| it.split_once('=')) {
        config.set(key, value);
    }
    Campaign::new(&config, &Registry::new()).unwrap()
}

/// Shannon's law at this many rates.
fn table(entries: u32) -> String {
    let entry = |n| {
        let bits = 8.0 * f64::from(n) / f64::from(entries);
        format!(
            "{{ rate = {}, snr = {} }}",
            1e6 * bits,
            libm::exp2(bits) - 1.0
        )
    };
    let entries: Vec<_> = (1..=entries).map(entry).collect();
    format!(
        "radio={{ law = 'table', circuit_power = 0.1, table = [{}] }}",
        entries.join(",")
    )
}

/// The peak of one trial, which must lie under the estimate and not far under.
fn assert_estimated(settings: &[&str]) -> f64 {
    assert_fits(&campaign(settings), settings)
}

fn assert_fits(campaign: &Campaign, settings: &[&str]) -> f64 {
    let used = peak(|| drop(campaign.run(&Options::new()).unwrap()));
    let share = used / campaign.memory_per_trial() as f64;
    let cut: Vec<_> = settings.iter().map(|it| &it[..it.len().min(30)]).collect();
    println!("{share:.2} of the estimate: {cut:?}");
    assert!(
        (0.25..=1.0).contains(&share),
        "{share} of the estimate: {cut:?}"
    );
    used
}

#[test]
fn a_campaign_takes_what_its_job_needs_and_says_so_beforehand() {
    let (small, large) = (table(8), table(256));
    assert_estimated(&[]);
    assert_estimated(&["policies=online"]);
    assert_estimated(&["policies=online", TWO_DELAYS, "traffic.size=50000"]);
    assert_estimated(&[FADING]);
    assert_estimated(&[FADING, TWO_DELAYS]);
    assert_estimated(&[FADING, "radio.max_power=0.05"]);
    assert_estimated(&[
        FADING,
        "traffic.rate=0.1",
        "traffic.delay=10",
        "horizon=2000",
    ]);
    assert_estimated(&[FADING, &small]);
    assert_estimated(&[FADING, &small, TWO_DELAYS]);
    assert_estimated(&[FADING, &small, "radio.wake_energy=0.001"]);
    let unordered = "traffic.delay={ kind = 'uniform', min = 0.01, max = 0.05 }";
    // The estimate allows for the relaxation, which only a wide bracket calls for.
    let waking = campaign(&[
        FADING,
        &small,
        "radio.wake_energy=0.001",
        unordered,
        "horizon=30",
    ]);
    assert!(
        peak(|| drop(waking.run(&Options::new()).unwrap())) <= waking.memory_per_trial() as f64
    );
    for delay in ["traffic.delay=0.1", TWO_DELAYS] {
        let epochs = 3.0 * 9_000.0;
        assert!(assert_estimated(&[FADING, &large, delay]) < 250.0 * epochs);
    }

    let many = [
        "users=1000",
        "traffic.rate=1",
        "traffic.size=500",
        "horizon=2",
    ];
    assert_estimated(&[&many[..], &[FADING, "radio.max_power=1", "policies=race"]].concat());
    assert_estimated(&[&many[..], &["policies=online"]].concat());
    assert_estimated(&[&many[..], &[FADING]].concat());
    assert_estimated(&[FADING, "users=10", "traffic.rate=20", "horizon=10"]);

    // The estimate allows for a store that falls to a new low with each draw and each gap, or that binds.
    let lumps = "harvest={ kind = 'poisson', rate = 100, energy = 0.00001 }";
    assert_estimated(&[
        lumps,
        "battery={ capacity = '1 kJ', load = '10 mW' }",
        "policies=online",
    ]);
    let lumps = "harvest={ kind = 'poisson', rate = 100, energy = 0.002 }";
    assert_estimated(&[lumps, "battery.capacity='0.001 J'", FADING, "horizon=20"]);

    // A long delay on a channel with two memories takes the largest tables.
    let slow = Config::load(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/faults/policies/memory-estimate/c.toml"
    ));
    assert_fits(
        &Campaign::new(&slow.unwrap(), &Registry::new()).unwrap(),
        &["tables"],
    );
    assert_estimated(&[FADING, "policies=opportunistic"]);
    assert_estimated(&[
        FADING,
        "policies=opportunistic",
        "radio.max_power=1",
        "traffic.rate=1",
    ]);

    let flow = "{ kind = 'periodic', period = 1, size = 1, delay = 1 }";
    let flows = format!("traffic=[{}]", [flow; 100].join(","));
    let sweep = |link: &str, points: u32| {
        let points = format!("sweep.seed={{ from = 1, to = {points}, step = 1 }}");
        peak(|| drop(campaign(&[link, "horizon=1", "policies=online", &points])))
    };
    for link in [&large, &flows] {
        assert!(sweep(link, 60) - sweep(link, 10) < 50.0 * 1_000.0);
    }

    let huge = campaign(&["horizon=450000"]);
    let refuse = || {
        let error = huge
            .run(&Options::new().with_memory(4_000_000_000))
            .unwrap_err();
        assert!(
            error.kind() == ErrorKind::Input && error.to_string().contains("shorten `horizon`")
        );
    };
    assert!(peak(refuse) < 1e6);
}
