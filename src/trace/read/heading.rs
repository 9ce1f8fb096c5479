//! A column's name, and the unit in it.
//!
//! A heading gives a unit in brackets, as its last word, or anywhere if the word can mean nothing else.

use std::borrow::Cow;

use crate::config::{Decimal, Dimension, Unit};

/// What a heading says of its column's unit.
#[derive(Debug, Clone)]
pub(crate) enum StatedUnit {
    None,
    Known(Unit, String),
    /// Something where a unit would stand, which is none, or could be two things.
    Unclear(String),
}

/// Words in names that stand for a unit.
const ALIASES: [(&str, &str); 3] = [("millis", "ms"), ("micros", "us"), ("nanos", "ns")];

/// Words that any unit may follow with no gap, as in `SNRdB` or `timems`.
const LEADS: &str = "time timestamp arrival deadline delay gap size length gain snr sinr rssi loss pathloss latency rtt epoch duration elapsed tx rx num uplink downlink";

/// Units that are words of their own wherever they stand in a name, the longer spelling first.
const SPELT_OUT: &str = "milliseconds microseconds nanoseconds millis micros nanos msec usec nsec kilobytes megabytes kilobits megabits bytes byte octets bits dbm dbw linear";

/// Units that are other things too: a minimum, upstream, ns-3, a macroblock.
const MISTAKABLE: [&str; 14] = [
    "min", "us", "ns", "ps", "hr", "hour", "day", "week", "year", "yr", "MS", "MB", "GB", "PW",
];

#[derive(Debug, Clone, Default)]
pub(crate) struct Heading {
    pub text: String,
    /// The name in lower case, without spaces, punctuation or the unit that it ends in.
    pub bare: String,
    pub suffix: Option<Unit>,
}

impl Heading {
    pub(super) fn new(text: String) -> Self {
        let heading = Self {
            text,
            ..Self::default()
        };
        let mut words = heading.words();
        let suffix = words.last().and_then(|last| column_unit(last));
        if suffix.is_some() {
            words.pop();
            words.pop_if(|last| last.eq_ignore_ascii_case("in"));
        }
        let bare = words.concat().to_lowercase();
        Self {
            bare,
            suffix,
            ..heading
        }
    }
    /// The name, and what is in brackets after it.
    fn parts(&self) -> (&str, Option<&str>) {
        let Some((name, rest)) = self.text.split_once(['(', '[']) else {
            return (&self.text, None);
        };
        let inner = rest.rsplit(['(', '[']).next().unwrap_or(rest);
        (name, inner.split([')', ']']).next().map(str::trim))
    }

    /// The words of the name, however they are joined.
    fn words(&self) -> Vec<&str> {
        let (name, mut words) = (self.parts().0, Vec::new());
        for mut word in name[..name.floor_char_boundary(200)]
            .split(|c: char| !c.is_alphanumeric())
            .filter(|word| !word.is_empty())
        {
            while let Some(at) = second_word(word) {
                words.push(&word[..at]);
                word = &word[at..];
            }
            words.push(word);
        }
        words
    }

    /// The bare name, or the unit if there is no more.
    pub(crate) fn stem(&self) -> Cow<'_, str> {
        match self.bare.as_str() {
            "" => self.words().concat().to_lowercase().into(),
            bare => bare.into(),
        }
    }

    /// The last part of a dotted path.
    pub(crate) fn leaf(&self) -> Self {
        Self::new(self.text.rsplit('.').next().unwrap_or_default().to_owned())
    }

    /// Whether its last word is part of the name, in a column of `dimension`: the B of `RSSI B`.
    pub(crate) fn ends_in_label(&self, dimension: Dimension) -> bool {
        self.suffix
            .is_some_and(|it| !suits(it, dimension) && !self.ends_in_min())
    }

    /// Whether its unit is a `min` that could be a minimum.
    pub(crate) fn ends_in_min(&self) -> bool {
        self.parts().1.is_none()
            && matches!(self.words()[..], [.., before, last] if last.eq_ignore_ascii_case("min") && !before.eq_ignore_ascii_case("in"))
    }

    /// The unit in `time (ms)`, `SNR [dB]`, `timeMs` or `bytes_sent`.
    pub(crate) fn unit(&self, dimension: Dimension) -> StatedUnit {
        // In `G(h)` and `G(i)` the letter names a plane.
        let is_label = |it: &&str| {
            ["", "-"].contains(it)
                || (dimension == Dimension::Irradiance && ["h", "i", "n"].contains(it))
        };
        if let Some(inner) = self.parts().1.filter(|inner| !is_label(inner)) {
            let inner = inner.strip_prefix("in ").unwrap_or(inner);
            match unit_of(inner) {
                Some(unit) if is_absurd(unit) && inner.eq_ignore_ascii_case("gw") => {}
                Some(unit) if !is_absurd(unit) => return StatedUnit::Known(unit, inner.to_owned()),
                _ => return StatedUnit::Unclear(inner.to_owned()),
            }
        }
        let words = self.words();
        let is = |place: Option<usize>, any: &str| {
            let word = place.and_then(|it| words.get(it)).unwrap_or(&"");
            any.split(' ').any(|it| it.eq_ignore_ascii_case(word))
        };
        let mut doubt = StatedUnit::None;
        for (place, &word) in words.iter().enumerate().rev() {
            let (before, after) = (place.checked_sub(1), Some(place + 1));
            let is_last = place + 1 == words.len();
            let unit = unit_of(word).filter(|&it| suits(it, dimension));
            let Some(unit) = unit.filter(|_| is_last || word.len() > 1) else {
                continue;
            };
            let per = unit_of(words[words.len() - 1]).map(|it| it.dimension);
            let is_rate = dimension == Dimension::Size && per == Some(Dimension::Time);
            // In `size_kb` letter case follows the style, and in `chunkbytes` the k may be a prefix.
            let is_glued = before.is_some_and(|it| {
                words[it].as_bytes().as_ptr_range().end == word.as_ptr()
                    && words[it].ends_with(['k', 'K', 'm', 'M', 'g', 'G'])
            });
            let is_cut = is_glued
                && !is(before, LEADS)
                && word.starts_with(char::is_lowercase)
                    == words[place - 1].ends_with(char::is_lowercase);
            let is_unclear =
                dimension == Dimension::Size && (["b", "kb", "mb", "gb"].contains(&word) || is_cut);
            let is_placed = is_last
                || is(before, LEADS)
                || is(before, "in")
                || is(after, "since elapsed from after");
            let is_mistakable = MISTAKABLE
                .iter()
                .any(|it| *it == word || *it == word.to_lowercase())
                && (word != "MS" || self.text.contains(char::is_lowercase));
            match word {
                _ if is(before, "of per")
                    || (word.eq_ignore_ascii_case("ns") && is(after, "2 3")) => {}
                "MW" => return StatedUnit::Unclear(word.to_owned()),
                _ if is_absurd(unit) => {}
                _ if is_rate => return StatedUnit::Unclear(words[place..].join(" ")),
                _ if is_unclear => return StatedUnit::Unclear(word.to_owned()),
                _ if is_mistakable && (!is_placed || (!is_last && is(Some(place), "min"))) => {
                    doubt = StatedUnit::Unclear(word.to_owned())
                }
                _ => return StatedUnit::Known(unit, word.to_owned()),
            }
        }
        doubt
    }
}

fn suits(unit: Unit, dimension: Dimension) -> bool {
    let is_level = matches!(dimension, Dimension::Ratio | Dimension::Power);
    unit.dimension == dimension || (unit.decibel && is_level)
}

/// No receiver hears kilowatts and no packet has a terabit: GW is a gateway, and TB a transport block.
fn is_absurd(unit: Unit) -> bool {
    let size = unit.to_si(Decimal::ONE);
    !unit.decibel
        && ((unit.dimension == Dimension::Power && size > 1.0)
            || (unit.dimension == Dimension::Size && size >= 1e12))
}

/// Where the next word starts in letters that have no gap.
fn second_word(word: &str) -> Option<usize> {
    if column_unit(word).is_some() || !word.is_ascii() {
        return None;
    }
    let (bytes, lower) = (word.as_bytes(), word.to_ascii_lowercase());
    let ends_in_unit = |&at: &usize| word.len() > at + 1 && column_unit(&word[at..]).is_some();
    let after_lead = LEADS
        .split(' ')
        .filter(|it| lower.starts_with(it))
        .map(|it| it.len())
        .find(ends_in_unit);
    let by_case = (1..word.len()).find(|&at| {
        let case = |it: u8| (it.is_ascii_lowercase(), it.is_ascii_uppercase());
        match [bytes[at - 1], bytes[at]].map(case) {
            // The small letter of `dBm` or `kB` starts a word, and so does that of `RTTms`.
            [_, (true, _)] if bytes.get(at + 1).is_some_and(u8::is_ascii_uppercase) => {
                word.len() - at <= 3 && ends_in_unit(&at) && !word[at..].starts_with('m')
                    || &word[at..] == "mW"
            }
            [(_, true), (true, _)] => {
                at > 1 && bytes[at - 2].is_ascii_uppercase() && ends_in_unit(&at)
            }
            [(true, _), (_, true)] => true,
            _ => false,
        }
    });
    let edge = |unit: &str| Some(lower.find(unit)?).map(|at| if at == 0 { unit.len() } else { at });
    let spelt_out = || SPELT_OUT.split(' ').find_map(edge);
    let at = after_lead.or(by_case).or_else(spelt_out);
    at.filter(|&at| at < word.len())
}

/// The units that a line of prose gives in brackets or after "in", each with its text.
pub(super) fn mentioned_units(line: &str) -> impl Iterator<Item = (Unit, &str)> {
    let starts = ["(", "[", " in "]
        .into_iter()
        .flat_map(|mark| line.split(mark).skip(1));
    starts.filter_map(|rest| {
        let word = rest.split(|c: char| !c.is_alphabetic()).next()?;
        Some((unit_of(word)?, word))
    })
}

fn column_unit(text: &str) -> Option<Unit> {
    use Dimension::{Power, Ratio, Size, Time};
    unit_of(text).filter(|unit| matches!(unit.dimension, Time | Size | Ratio | Power))
}

/// A heading in capitals has lost the case of its prefix, which for a time does not matter.
pub(super) fn unit_of(text: &str) -> Option<Unit> {
    let lower = text.to_lowercase();
    let alias = ALIASES.iter().find(|it| it.0 == lower);
    let time = Unit::parse(alias.map_or(&lower, |it| it.1));
    let time = time.filter(|it| it.dimension == Dimension::Time);
    time.or_else(|| Unit::parse(text))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_heading_gives_a_unit_only_where_it_is_unmistakable() {
        use Dimension::*;
        // Each unit, with nothing for none and ? for a doubt, and the headings that have it.
        let cases = [
            (
                Size,
                "B",
                "TxBytes,RxBytes,txBytes,UlBytes,ULBytes,nBytes,txbytes,nbytes,numbytes,NBYTES,bytes_sent,BytesSent,bytessent,uplinkBytes,uplinkbytes,size_B,Size [B],ByteCount,ifOutOctets,sum.bytes,chunkBytes,us_bytes",
            ),
            (
                Size,
                "kB",
                "TxKBytes,txkbytes,payloadkB,kB_sent,Size (kB),sentkilobytes",
            ),
            (Size, "bit", "BitsSent,txbits,size_bit"),
            (Size, "", "size,TB size,sizeTb1,b_size,length"),
            (
                Size,
                "?",
                "size_kb,size_b,chunkbytes,TOTALKBYTES,MB_size,bits_per_second,bytes/s,size (ticks)",
            ),
            (
                Time,
                "ms",
                "time_ms,timeMs,timems,TIME_MS,RTTms,ms_time,millisSinceBoot,uptimemillis,time/ms,time in ms,time_ms_utc",
            ),
            (Time, "us", "us_since_boot,time_us_utc,tv_usec,time (µs)"),
            (Time, "ns", "nsec,time_ns,stamp.nanosec,nsecs"),
            (Time, "min", "time_min,minutes_since_start"),
            (
                Time,
                "",
                "ns-3 time,ns3_time,time_of_day,GPS time of week,items,db_time,h_time",
            ),
            (
                Time,
                "?",
                "min_delay,minDelay,us_delay,ns_time,MS delay,delay_min_1",
            ),
            (
                Power,
                "dBm",
                "RSSIdBm,rssi_dbm,rxPowerdBm,GW RSSI (dBm),dbm_rx,rxdbm",
            ),
            (Power, "mW", "power_mW,rxPowermW"),
            (Power, "", "GW RSSI,gw_rssi,rssi_gw,gwRssi,RSSI (GW)"),
            (Power, "?", "RSSI_MW"),
            (Ratio, "dB", "SNRdB,snrDb,db_gain,pathlossdb"),
            (Ratio, "linear", "sinrLinear,sinrlinear"),
        ];
        let mut wrong = Vec::new();
        for (dimension, expected, headings) in cases {
            for heading in headings.split(',') {
                let found = Heading::new(heading.into()).unit(dimension);
                let is_right = match &found {
                    StatedUnit::None => expected.is_empty(),
                    StatedUnit::Unclear(_) => expected == "?",
                    StatedUnit::Known(unit, _) => {
                        Unit::parse(expected).is_some_and(|it| it.same_as(*unit))
                    }
                };
                wrong.extend((!is_right).then(|| format!("{heading}: {found:?}")));
            }
        }
        assert_eq!(wrong, [""; 0]);
    }
}
