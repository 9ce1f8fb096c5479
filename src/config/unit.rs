//! Units, as people type them.

use super::Decimal;

/// What a quantity measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum Dimension {
    #[default]
    Ratio,
    Time,
    Frequency,
    Power,
    Energy,
    Size,
    Rate,
    Length,
    Speed,
    Voltage,
    Current,
    Charge,
    Capacitance,
    Area,
    Irradiance,
}

/// Each dimension with its SI symbol and the words that tell a user how to write it.
const DIMENSIONS: [(Dimension, &str, &str); 15] = [
    (Dimension::Ratio, "", "a plain number, or one in dB or %"),
    (Dimension::Time, "s", "a time (ns, us, ms, s, min, h, d)"),
    (
        Dimension::Frequency,
        "Hz",
        "a frequency (Hz, kHz, MHz, GHz, /s, /min, /h)",
    ),
    (Dimension::Power, "W", "a power (uW, mW, W, dBm, dBW)"),
    (Dimension::Energy, "J", "an energy (uJ, mJ, J, Wh)"),
    (Dimension::Size, "bit", "a size (bit, kbit, B, kB, KiB)"),
    (
        Dimension::Rate,
        "bit/s",
        "a data rate (bit/s, kbit/s, Mbps, kB/s)",
    ),
    (Dimension::Length, "m", "a length (cm, m, km)"),
    (Dimension::Speed, "m/s", "a speed (m/s, km/h)"),
    (Dimension::Voltage, "V", "a voltage (mV, V)"),
    (Dimension::Current, "A", "a current (uA, mA, A)"),
    (Dimension::Charge, "C", "a charge (uC, mC, mAh, Ah)"),
    (Dimension::Capacitance, "F", "a capacitance (uF, mF, F)"),
    (Dimension::Area, "m2", "an area (mm2, cm2, m2)"),
    (
        Dimension::Irradiance,
        "W/m2",
        "an irradiance (W/m2, mW/cm2)",
    ),
];

impl Dimension {
    pub(crate) fn of_symbol(symbol: &str) -> Option<Self> {
        DIMENSIONS
            .iter()
            .find(|row| row.1 == symbol)
            .map(|row| row.0)
    }

    pub(crate) fn symbol(self) -> &'static str {
        DIMENSIONS[self as usize].1
    }

    pub(crate) fn description(self) -> &'static str {
        DIMENSIONS[self as usize].2
    }
}

/// A unit: `scale / per` SI units, or decibels above `scale`, which is then a power of ten.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Unit {
    pub dimension: Dimension,
    factor: i64,
    power: i32,
    per: u32,
    pub decibel: bool,
}

const SECONDS: [(&[&str], i64); 6] = [
    (&["s", "sec", "secs", "second", "seconds"], 1),
    (&["min", "mins", "minute", "minutes"], 60),
    (&["h", "hr", "hrs", "hour", "hours"], 3_600),
    (&["d", "day", "days"], 86_400),
    (&["week", "weeks"], 604_800),
    (&["y", "yr", "year", "years"], 31_557_600),
];

const PREFIXES: [(&str, i32); 21] = [
    ("", 0),
    ("p", -12),
    ("n", -9),
    ("u", -6),
    ("\u{b5}", -6),
    ("\u{3bc}", -6),
    ("m", -3),
    ("k", 3),
    ("K", 3),
    ("M", 6),
    ("G", 9),
    ("g", 9),
    ("T", 12),
    ("pico", -12),
    ("nano", -9),
    ("micro", -6),
    ("milli", -3),
    ("kilo", 3),
    ("mega", 6),
    ("giga", 9),
    ("c", -2),
];

impl Unit {
    pub(crate) const fn si(dimension: Dimension) -> Self {
        Self::linear(dimension, 1, 0)
    }

    const fn linear(dimension: Dimension, factor: i64, power: i32) -> Self {
        Self {
            dimension,
            factor,
            power,
            per: 1,
            decibel: false,
        }
    }

    pub(crate) const fn decibels(dimension: Dimension, power: i32) -> Self {
        Self {
            decibel: true,
            ..Self::linear(dimension, 1, power)
        }
    }

    /// Letter case matters only where it changes the meaning: `mW` and `MW`, `b` and `B`.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        if let Some((top, bottom)) = text.split_once('/').or_else(|| text.split_once("per ")) {
            return Self::quotient(top.trim(), bottom.trim());
        }
        Self::unprefixed(&text.to_lowercase())
            .or_else(|| Self::prefixed(text))
            .or_else(|| Self::per_second(text))
            .or_else(|| Self::squared(text))
    }

    /// `cm2`, `cm^2` or `cm²`.
    fn squared(text: &str) -> Option<Self> {
        let side = ["^2", "2", "²"]
            .iter()
            .find_map(|it| text.strip_suffix(it))?;
        let side = Self::prefixed(side).filter(|it| it.dimension == Dimension::Length)?;
        Some(Self::linear(Dimension::Area, 1, 2 * side.power))
    }

    fn unprefixed(lower: &str) -> Option<Self> {
        Some(match lower {
            "db" | "dbi" => Self::decibels(Dimension::Ratio, 0),
            "dbw" => Self::decibels(Dimension::Power, 0),
            "dbm" | "dbmw" => Self::decibels(Dimension::Power, -3),
            "%" => Self::linear(Dimension::Ratio, 1, -2),
            "linear" | "lin" => Self::si(Dimension::Ratio),
            "pps" | "fps" => Self::si(Dimension::Frequency),
            "ms" => Self::linear(Dimension::Time, 1, -3),
            _ => {
                let (_, seconds) = SECONDS.iter().find(|(names, _)| names.contains(&lower))?;
                Self::linear(Dimension::Time, *seconds, 0)
            }
        })
    }

    fn prefixed(text: &str) -> Option<Self> {
        let decimal = PREFIXES.iter().find_map(|&(prefix, power)| {
            let (start, base) = text.split_at_checked(prefix.len())?;
            let spelled_out = prefix.len() > 2 && start.eq_ignore_ascii_case(prefix);
            let unit = Self::base(base).filter(|_| start == prefix || spelled_out)?;
            let power = match (unit.dimension, power) {
                // There is no millibit, so "mbps" is mega.
                (Dimension::Size, -3) => 6,
                (Dimension::Size, ..0) | (Dimension::Time, 1..) => return None,
                // "mhz" could be either, and "MAH" and "MV" are never mega.
                (Dimension::Frequency, -3) if base != "Hz" => return None,
                (
                    Dimension::Charge
                    | Dimension::Voltage
                    | Dimension::Current
                    | Dimension::Capacitance,
                    6..,
                ) => return None,
                _ => power,
            };
            Some(Self { power, ..unit })
        });
        decimal.or_else(|| Self::binary(text))
    }

    /// `KiB` and the like.
    fn binary(text: &str) -> Option<Self> {
        let (prefix, base) = text.split_at_checked(2)?;
        let step = ["ki", "mi", "gi"]
            .iter()
            .position(|known| prefix.eq_ignore_ascii_case(known))?;
        let unit = Self::base(base).filter(|unit| unit.dimension == Dimension::Size)?;
        Some(Self {
            factor: unit.factor << (10 * (step + 1)),
            ..unit
        })
    }

    fn base(text: &str) -> Option<Self> {
        let (dimension, factor) = match text.to_lowercase().as_str() {
            "b" if text == "B" => (Dimension::Size, 8),
            "b" | "bit" | "bits" => (Dimension::Size, 1),
            "byte" | "bytes" | "octet" | "octets" => (Dimension::Size, 8),
            "s" | "sec" | "secs" | "second" | "seconds" => (Dimension::Time, 1),
            "hz" | "hertz" => (Dimension::Frequency, 1),
            "w" | "watt" | "watts" => (Dimension::Power, 1),
            "j" | "joule" | "joules" => (Dimension::Energy, 1),
            "wh" => (Dimension::Energy, 3_600),
            "m" if text == "M" => return None,
            "m" | "meter" | "meters" | "metre" | "metres" => (Dimension::Length, 1),
            "v" | "volt" | "volts" => (Dimension::Voltage, 1),
            "a" => (Dimension::Current, 1),
            "ah" => (Dimension::Charge, 3_600),
            "c" => (Dimension::Charge, 1),
            "f" if text == "F" => (Dimension::Capacitance, 1),
            "farad" | "farads" => (Dimension::Capacitance, 1),
            _ => return None,
        };
        Some(Self::linear(dimension, factor, 0))
    }

    /// `kbps` and the like. `KBPS` is refused, since it could be bits or bytes.
    fn per_second(text: &str) -> Option<Self> {
        Self::quotient(text.strip_suffix("ps").filter(|top| !top.is_empty())?, "s")
    }

    fn quotient(top: &str, bottom: &str) -> Option<Self> {
        if let Some(area) = Self::squared(bottom) {
            let watts = Self::prefixed(top).filter(|it| it.dimension == Dimension::Power)?;
            return Some(Self::linear(
                Dimension::Irradiance,
                1,
                watts.power - area.power,
            ));
        }
        let time = Self::unprefixed(&bottom.to_lowercase())?;
        let counted = ["", "1", "packet", "packets", "pkt", "frames"].contains(&top);
        let unit = match Self::unprefixed(&top.to_lowercase()).or_else(|| Self::prefixed(top)) {
            _ if time.dimension != Dimension::Time => return None,
            _ if counted => Self::si(Dimension::Frequency),
            Some(unit) if unit.dimension == Dimension::Size => Self {
                dimension: Dimension::Rate,
                ..unit
            },
            Some(unit) if unit.dimension == Dimension::Length => Self {
                dimension: Dimension::Speed,
                ..unit
            },
            _ => return None,
        };
        Some(Self {
            per: time.factor as u32,
            power: unit.power - time.power,
            ..unit
        })
    }

    /// Whether `other` is this unit, however each was spelled.
    pub(crate) fn same_as(self, other: Self) -> bool {
        let key = |unit: Self| (unit.dimension, unit.decibel, unit.to_si(Decimal::ONE));
        key(self) == key(other)
    }

    /// `number` of this unit in SI units, if that is an exact decimal.
    pub(crate) fn to_exact(self, number: Decimal) -> Option<Decimal> {
        self.scaled(number)
            .filter(|_| !self.decibel && self.per == 1)
    }

    fn scaled(self, number: Decimal) -> Option<Decimal> {
        number.times(Decimal::new(self.factor.into(), self.power))
    }

    /// `number` of this unit in SI units. Equal quantities give the same bits in any unit.
    pub(crate) fn to_si(self, number: Decimal) -> f64 {
        if !self.decibel {
            return self.scaled(number).map_or(f64::INFINITY, Decimal::to_f64)
                / f64::from(self.per);
        }
        let bels = number.shifted(-1);
        let Some(bels) = bels.plus(Decimal::new(self.power.into(), 0)) else {
            return libm::exp10(bels.to_f64() + f64::from(self.power));
        };
        match bels.whole().map(i32::try_from) {
            Some(Ok(power)) => Decimal::ONE.shifted(power).to_f64(),
            _ => libm::exp10(bels.to_f64()),
        }
    }
}
