//! The configs that `init` writes.

/// A config, followed by any files that it reads.
#[derive(Debug)]
pub(crate) struct Preset {
    pub name: &'static str,
    pub summary: &'static str,
    /// Each file's name and text.
    pub files: &'static [(&'static str, &'static str)],
}

macro_rules! preset {
    ($name:literal, $summary:literal $(, $file:literal)*) => {
        Preset {
            name: $name,
            summary: $summary,
            files: &[
                (concat!($name, ".toml"), include_str!(concat!("../../configs/", $name, ".toml"))),
                $(($file, include_str!(concat!("../../configs/", $file))),)*
            ],
        }
    };
}

/// The first is the default.
pub(crate) const PRESETS: &[Preset] = &[
    preset!("starter", "a small link with every common key explained"),
    preset!("sensor", "a coin-cell sensor's lifetime against distance"),
    preset!("ble", "a Bluetooth LE peripheral against its interval"),
    preset!("ble-beacon", "a beacon against its advertising interval"),
    preset!("thread", "a Thread end device against its poll period"),
    preset!("lorawan", "a LoRaWAN node at each spreading factor"),
    preset!("solar-sensor", "that node on a panel and a capacitor"),
    preset!("lte-m", "an LTE-M tracker in PSM or eDRX"),
    preset!("nr-sleep", "a 5G base station with three depths of sleep"),
    preset!("xr-cell", "that station's XR users under each scheduler"),
    preset!("wifi-video", "video frames over Wi-Fi's rate table"),
    preset!("base-station", "a small cell with a high sleep power"),
    preset!("mixed-traffic", "control messages among bulk data"),
    preset!(
        "trace",
        "traffic and a channel from files",
        "trace-packets.csv",
        "trace-walk.csv"
    ),
    preset!("causal", "six causal policies against the optimum"),
    preset!(
        "knowledge",
        "what stale estimates cost, and a look-ahead saves"
    ),
    preset!("harvesting", "the paper's link on random lumps of energy"),
    preset!("paper-static", "the paper's experiment, static channel"),
    preset!("paper-fading", "the paper's experiment, Rayleigh fading"),
];
