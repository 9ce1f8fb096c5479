//! Numbers and users' text, as people read them.

const PREFIXES: [&str; 10] = ["f", "p", "n", "µ", "m", "", "k", "M", "G", "T"];

const LONGEST_ECHO: usize = 60;

/// A longer cell sticks out, and moves no other.
const WIDEST_COLUMN: usize = 120;

/// Rounds to `digits` significant digits, and drops trailing zeros.
pub(crate) fn number(value: f64, digits: usize) -> String {
    if !value.is_finite() {
        return "∞".into();
    }
    let (mantissa, exponent) = scientific(value, digits);
    if (-4..6).contains(&exponent) {
        shifted(mantissa, exponent).to_string()
    } else {
        format!("{mantissa}e{exponent}")
    }
}

/// A value with its unit, under the SI prefix that suits it.
pub(crate) fn quantity(value: f64, unit: &str, digits: usize) -> String {
    let (mantissa, exponent) = scientific(value, digits);
    match prefix(exponent, unit) {
        Some((power, prefix)) if value.is_finite() => {
            format!("{} {prefix}{unit}", shifted(mantissa, exponent - power))
        }
        _ => format!("{} {unit}", number(value, digits)),
    }
}

/// With the five digits in which a config's values are told back.
pub(crate) fn precise(value: f64) -> String {
    number(value, 5)
}

pub(crate) fn precise_quantity(value: f64, unit: &str) -> String {
    quantity(value, unit, 5)
}

pub(crate) fn decibels(ratio: f64) -> String {
    format!("{:.2} dB", 10.0 * libm::log10(ratio))
}

pub(crate) fn gain(gain: f64) -> String {
    format!("{} per W ({})", precise(gain), decibels(gain))
}

/// The power of ten and the prefix for values near `10^exponent`, if the unit takes one there.
pub(crate) fn prefix(exponent: i32, unit: &str) -> Option<(i32, &'static str)> {
    let step = exponent.div_euclid(3);
    let is_usual = match unit {
        "J" | "W" | "V" | "A" | "Ah" | "J/bit" => true,
        "Hz" | "B" | "bit" | "bit/s" => step >= 0,
        "s" => step <= 0,
        "m" => step <= 1,
        _ => false,
    };
    let prefix = PREFIXES.get(usize::try_from(step + 5).ok()?)?;
    is_usual.then_some((3 * step, prefix))
}

/// The power of ten that `written` is of `unit`, if it is that unit under a prefix.
pub(crate) fn power_of(written: &str, unit: &str) -> Option<i32> {
    let prefix = written
        .strip_suffix(unit)
        .filter(|_| !unit.is_empty())?
        .replace(['u', '\u{3bc}'], "µ");
    let power = 3 * PREFIXES.iter().position(|it| *it == prefix)? as i32 - 15;
    // An area's prefix is squared too.
    Some(if unit == "m2" { 2 * power } else { power })
}

/// The mantissa, to `digits` significant digits, and the exponent.
pub(crate) fn scientific(value: f64, digits: usize) -> (f64, i32) {
    let text = format!("{value:.*e}", digits - 1);
    let parts = text.split_once('e');
    let parsed = parts.and_then(|(left, right)| left.parse().ok().zip(right.parse().ok()));
    parsed.unwrap_or((value, 0))
}

/// `mantissa · 10^exponent`, by way of the decimal, so that no stray digit appears.
pub(crate) fn shifted(mantissa: f64, exponent: i32) -> f64 {
    let decimal = format!("{mantissa}e{exponent}");
    decimal.parse().unwrap_or(mantissa)
}

pub(crate) fn joules(value: f64) -> String {
    match value {
        f64::INFINITY => "overflow".into(),
        _ => quantity(value, "J", 4),
    }
}

/// A length of time, in the largest unit of which it is a few whole ones.
pub(crate) fn span(seconds: f64) -> String {
    let units = [(86_400.0, "days"), (3600.0, "h"), (60.0, "min")];
    match units
        .into_iter()
        .find(|(length, _)| seconds >= 2.0 * length && seconds % length == 0.0)
    {
        Some((length, unit)) => quantity(seconds / length, unit, 4),
        None => quantity(seconds, "s", 4),
    }
}

/// The unit that one would say a battery's life in, with its length.
pub(crate) fn unit_of_life(seconds: f64) -> (f64, &'static str) {
    let units = [
        (31_557_600.0, "years"),
        (86_400.0, "days"),
        (3600.0, "hours"),
        (60.0, "minutes"),
    ];
    units
        .into_iter()
        .find(|(length, _)| seconds >= 2.0 * length)
        .unwrap_or((1.0, "s"))
}

/// No cell keeps for longer than 25 years.
pub(crate) fn lifetime(seconds: f64) -> String {
    match unit_of_life(seconds) {
        (length, "years") if seconds > 25.0 * length => "over 25 years".into(),
        (length, unit) => quantity(seconds / length, unit, 3),
    }
}

/// How long a device on a harvest stays lit.
pub(crate) fn time_lit(seconds: f64) -> String {
    if seconds.is_finite() {
        lifetime(seconds)
    } else {
        "ever".into()
    }
}

/// Never rounds a part up to the whole.
pub(crate) fn percent(share: f64) -> String {
    match number(100.0 * share, 3) {
        text if text == "100" && share < 1.0 => ">99.9%".into(),
        text => text + "%",
    }
}

/// As in `1 trial` or `2,000 trials`.
pub(crate) fn count(count: u64, noun: &str) -> String {
    let plural = if count == 1 { "" } else { "s" };
    format!("{} {noun}{plural}", grouped(count))
}

pub(crate) fn grouped(count: u64) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// As in `12 to 15 J`: a shared unit stands once, and so does a shared value.
pub(crate) fn range(low: &str, high: &str) -> String {
    match (low.split_once(' '), high.split_once(' ')) {
        _ if low == high => low.into(),
        (Some((number, unit)), Some((_, same))) if unit == same => format!("{number} to {high}"),
        _ => format!("{low} to {high}"),
    }
}

/// As in `a, b and c`.
pub(crate) fn list(items: &[impl AsRef<str>]) -> String {
    let items: Vec<&str> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

#[cfg(feature = "traces")]
pub(crate) const MOST_QUOTED: usize = 20;

/// The first of some names from a user's file, each in quotes.
#[cfg(feature = "traces")]
pub(crate) fn quoted<'a>(mut names: impl Iterator<Item = &'a str>) -> String {
    let first = names.by_ref().take(MOST_QUOTED);
    let mut listed: Vec<_> = first.map(|it| format!("{:?}", excerpt(it))).collect();
    listed.extend(names.next().map(|_| "...".into()));
    listed.join(", ")
}

/// Spells out the characters that a terminal would obey or XML would refuse.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for char in text.chars() {
        let turns_text = matches!(char, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if char.is_control() || turns_text || matches!(char, '\u{fffe}' | '\u{ffff}') {
            shown.extend(char.escape_default());
        } else {
            shown.push(char);
        }
    }
    shown
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The start of a user's text, if it is too long to repeat in a message.
pub(crate) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(LONGEST_ECHO) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// A line that a POSIX shell splits into just these words, and expands nothing in.
pub(crate) fn shell_command(words: &[impl AsRef<str>]) -> String {
    // No argument of a program can hold a NUL, which is all that quoting can fail on.
    let quoter = shlex::Quoter::new().allow_nul(true);
    let line = quoter.join(words.iter().map(AsRef::as_ref));
    line.unwrap_or_default()
}

/// A line for each row, in columns. The first `names` are aligned on the left, the rest on the right.
pub(crate) fn aligned(rows: &[impl AsRef<[String]>], indent: &str, names: usize) -> Vec<String> {
    let shown = |row: &[String]| row.iter().map(|cell| printable(cell)).collect();
    let rows: Vec<Vec<String>> = rows.iter().map(|row| shown(row.as_ref())).collect();
    let mut widths = Vec::new();
    for row in &rows {
        widths.resize(widths.len().max(row.len()), 0);
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.chars().count().min(WIDEST_COLUMN).max(*width);
        }
    }
    let line = |row: &Vec<String>| {
        let padded = |(column, (cell, &width)): (usize, (&String, &usize))| match column < names {
            true => format!("{cell:<width$}  "),
            false => format!("{cell:>width$}  "),
        };
        let cells: String = row.iter().zip(&widths).enumerate().map(padded).collect();
        format!("{indent}{}\n", cells.trim_end())
    };
    rows.iter().map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantities_take_the_prefix_that_suits_them() {
        let cases = [
            (122.7667, "J", "122.8 J"),
            (999.96, "J", "1 kJ"),
            (1.2e-5, "J", "12 µJ"),
            (0.0, "J", "0 J"),
            (1e300, "J", "1e300 J"),
            (1920.0, "s", "1920 s"),
            (0.005, "s", "5 ms"),
            (0.125, "Hz", "0.125 Hz"),
            (-2500.0, "W", "-2.5 kW"),
            (2000.0, "dB", "2000 dB"),
        ];
        for (value, unit, expected) in cases {
            assert_eq!(quantity(value, unit, 4), expected);
        }
    }

    #[test]
    fn reads_as_one_would_say_it() {
        assert_eq!(lifetime(1e8), "3.17 years");
        assert_eq!(lifetime(90_000.0), "25 hours");
        assert_eq!([0.0, 1e-8, 0.99999].map(percent), ["0%", "1e-6%", ">99.9%"]);
        assert_eq!(count(1_002_030, "trial"), "1,002,030 trials");
        assert_eq!(list(&["a", "b", "c"]), "a, b and c");
        assert_eq!(printable("é\u{1b}[2J\n"), "é\\u{1b}[2J\\n");
    }
}
