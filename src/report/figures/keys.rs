//! A swept key as a reader would have it: in words, and in the unit that it was written in.

use crate::config::{Decimal, Unit};
use crate::results::SweptValue;

/// By the key's first and last part.
const WORDS: [([&str; 2], &str); 13] = [
    (["horizon", "horizon"], "time horizon"),
    (["users", "users"], "number of users"),
    (["users", "count"], "number of users"),
    (["traffic", "rate"], "arrival rate"),
    (["traffic", "size"], "packet size"),
    (["traffic", "period"], "time between packets"),
    (["traffic", "delay"], "allowed delay"),
    (["channel", "distance"], "distance"),
    (["channel", "block"], "length of a fading block"),
    (["radio", "max_power"], "highest transmit power"),
    (["radio", "start_every"], "time between chances to send"),
    (["radio", "listen_every"], "listening interval"),
    (["harvest", "area"], "panel area"),
];

/// `traffic.bulk.delay` is the `allowed delay for bulk`.
pub(super) fn in_words(key: &str) -> String {
    let parts = Vec::from_iter(key.split('.'));
    let (first, last) = (parts[0], parts[parts.len() - 1]);
    let own = match WORDS.iter().find(|it| it.0 == [first, last]) {
        Some(it) => it.1.to_owned(),
        None if ["radio", "policies", "knowledge", last].contains(&first) => last.replace('_', " "),
        None => format!("{first} {}", last.replace('_', " ")),
    };
    match &parts[..] {
        [_, owner @ .., _] if !owner.is_empty() => format!("{own} for {}", owner.join(" ")),
        _ => own,
    }
}

/// The unit that the middle value was written in, and all values in that, where they convert.
pub(super) fn as_written<'a>(
    values: &[&'a SweptValue],
    si_unit: &str,
) -> Option<(&'a str, Vec<f64>)> {
    let written = |it: &'a SweptValue| it.written.as_deref()?.split_once(' ');
    let (_, name) = written(values[values.len() / 2])?;
    let unit = Unit::parse(name).filter(|it| !it.decibel && it.dimension.symbol() == si_unit);
    let number = |&it: &&'a SweptValue| match written(it) {
        Some((number, own)) if own == name => number.parse().ok(),
        _ => Some(it.number? / unit?.to_si(Decimal::ONE)),
    };
    Some((name, values.iter().map(number).collect::<Option<_>>()?))
}
