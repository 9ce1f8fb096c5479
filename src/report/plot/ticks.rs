//! Round ticks whose labels fit, as coordinates for plotters.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use super::axis::{PlotAxis, Scale};
use super::text::LINE;
use super::typeface::Font;
use super::{clip, formula};
use crate::support::words::{self, shifted};

const MOST_LINES: usize = 4;

/// The pixels that an axis has.
#[derive(Clone, Copy)]
pub(super) enum Room {
    /// With those by which a label may stick out at each end.
    Across(f64, [f64; 2]),
    /// With the width that a name may have.
    Up(f64, f64),
}

/// A share of the axis, with the lines of its label.
type Tick = (f64, Vec<String>);

/// An axis from 0 to 1, with its title and ticks worked out.
#[derive(Debug, Clone)]
pub(super) struct Ruler {
    pub title: String,
    pub ticks: Vec<Tick>,
    pub widest_label: f64,
    fine: Vec<f64>,
}

/// How an axis writes its numbers.
#[derive(Clone, Copy)]
enum Notation {
    /// In units of this power of ten.
    Plain(i32),
    Powers,
}

impl Ruler {
    /// It takes the unit that suits all the axes that are `alike`.
    pub(super) fn new(axis: &PlotAxis, alike: &[&PlotAxis], room: Room, font: Font) -> Self {
        let (title, notation) = title_and_notation(axis, alike);
        let mut ticks = match &axis.scale {
            Scale::Names(names) => named_ticks(&axis.scale, names, room, font),
            _ => numeric_ticks(axis, notation, room, font),
        };
        if let Room::Across(pixels, [before, after]) = room {
            for (share, lines) in &mut ticks {
                let half = font.widest(lines) / 2.0;
                lines.retain(|_| {
                    half <= (*share * pixels + before).min((1.0 - *share) * pixels + after)
                });
            }
        }
        let fine = match axis.scale {
            Scale::Log { low, high, .. }
                if axis.favoured.is_empty() && (0.7..6.0).contains(&(high - low)) =>
            {
                decades(low, high, 1, &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0])
            }
            _ => Vec::new(),
        };
        let fine = fine.iter().map(|&value| axis.scale.share(value)).collect();
        let labels = ticks.iter().map(|it| font.widest(&it.1));
        Self {
            title,
            widest_label: labels.fold(0.0, f64::max),
            ticks,
            fine,
        }
    }

    pub(super) fn unlabelled(mut self) -> Self {
        self.ticks.iter_mut().for_each(|(_, lines)| lines.clear());
        self
    }
}

/// The power of ten that the numbers along an axis count in.
pub(crate) fn shown_power(axis: &PlotAxis, alike: &[&PlotAxis]) -> i32 {
    match title_and_notation(axis, alike).1 {
        Notation::Plain(power) => power,
        Notation::Powers => 0,
    }
}

fn title_and_notation(axis: &PlotAxis, alike: &[&PlotAxis]) -> (String, Notation) {
    let (notation, unit) = notation(axis, alike);
    match &axis.label {
        None => (titled(&axis.title, &unit), notation),
        Some(label) => own_title(label, axis, notation, &unit),
    }
}

fn titled(title: &str, unit: &str) -> String {
    let unit = unit.replace("m2", "m²");
    match (title, unit.as_str()) {
        (only, "") | ("", only) => only.into(),
        _ => format!("{title} ({unit})"),
    }
}

/// The power of ten of the prefix, if a title ends in this unit within brackets.
pub(crate) fn power_in(title: &str, unit: &str) -> Option<i32> {
    let plain = String::from_iter(formula::set(title).chars().map(|it| formula::read(it).0));
    let ending = plain
        .trim_end()
        .strip_suffix([')', ']'])?
        .rsplit(['(', '['])
        .next()?;
    words::power_of(&ending.trim().replace('²', "2"), unit)
}

/// A user's title that ends in the axis's unit, under any prefix, has its numbers in that unit.
/// Any other is followed by the unit, so that it cannot mislead.
fn own_title(label: &str, axis: &PlotAxis, notation: Notation, unit: &str) -> (String, Notation) {
    match (power_in(label, &axis.unit), notation) {
        _ if label.is_empty() && unit == axis.unit => (String::new(), notation),
        _ if label.is_empty() => (String::new(), Notation::Plain(0)),
        (Some(0), Notation::Powers) => (label.into(), notation),
        (Some(power), Notation::Plain(own)) if (power - own).abs() <= 6 => {
            (label.into(), Notation::Plain(power))
        }
        _ => (titled(label, unit), notation),
    }
}

/// The notation, and the unit that goes with it.
fn notation(axis: &PlotAxis, alike: &[&PlotAxis]) -> (Notation, String) {
    let unit = axis.unit.as_str();
    let sizes = |axis: &PlotAxis| match axis.scale {
        Scale::Names(_) => (0.0, 0.0, 0.0),
        Scale::Log { low, high, .. } => (low, low.midpoint(high), high),
        Scale::Linear { low, high } => {
            let size = libm::log10(low.abs().max(high.abs()));
            (size, size - 0.3, size)
        }
    };
    let (smallest, typical, largest) = sizes(axis);
    let mut all: Vec<f64> = alike.iter().map(|it| sizes(it).1).collect();
    all.sort_by(f64::total_cmp);
    let typical = all.get(all.len() / 2).unwrap_or(&typical);
    let exponent = axis.power.unwrap_or(typical.floor() as i32);
    let (power, prefix) = words::prefix(exponent, unit).unwrap_or((0, ""));
    if smallest - f64::from(power) > -4.0 && largest - f64::from(power) < 6.0 {
        (Notation::Plain(power), format!("{prefix}{unit}"))
    } else if axis.scale.is_log() {
        (Notation::Powers, unit.into())
    } else {
        let power = largest.floor() as i32;
        let unit = format!("{} {unit}", power_of_ten(power));
        (Notation::Plain(power), unit.trim_end().into())
    }
}

fn power_of_ten(power: i32) -> String {
    let raised = |char: char| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(char.to_digit(10)? as usize);
    let digits = power.to_string();
    let raised: String = digits.chars().map(|it| raised(it).unwrap_or('⁻')).collect();
    format!("10{raised}")
}

fn label(value: f64, notation: Notation) -> String {
    let (mantissa, exponent) = words::scientific(value, 15);
    match notation {
        _ if value == 0.0 => "0".into(),
        Notation::Plain(power) => shifted(mantissa, exponent - power)
            .to_string()
            .replace('-', "−"),
        Notation::Powers if mantissa == 1.0 => power_of_ten(exponent),
        Notation::Powers => format!("{mantissa}×{}", power_of_ten(exponent)),
    }
}

/// The densest round ticks that leave room between their labels.
fn numeric_ticks(axis: &PlotAxis, notation: Notation, room: Room, font: Font) -> Vec<Tick> {
    let tick = |value: f64| (axis.scale.share(value), vec![label(value, notation)]);
    let labelled = |values: Vec<f64>| values.into_iter().map(tick).collect::<Vec<_>>();
    let is_within = |it: &Tick| clip::is_within([it.0; 2]);
    let mut favoured = labelled(axis.favoured.clone());
    favoured.retain(is_within);
    if favoured.len() >= axis.favoured.len().clamp(1, 2) && fit(&favoured, room, 0.0, font) {
        return favoured;
    }
    let least_gap = match room {
        Room::Across(pixels, _) => (pixels / 9.0).max(32.0),
        Room::Up(pixels, _) => (pixels / 10.0).max(24.0).min(pixels / 2.5),
    };
    let mut ticks = Vec::new();
    for denser in candidates(&axis.scale, notation).into_iter().map(labelled) {
        if denser.len() > 1 && fit(&denser, room, least_gap, font) {
            ticks = denser;
            break;
        }
        // Failing all else, the ends of the roundest ticks that have two.
        if let [first, .., last] = &denser[..] {
            ticks = vec![first.clone(), last.clone()];
        }
    }
    if !fit(&ticks, room, 0.0, font) {
        ticks.truncate(1);
    }
    if let Some(own) = axis.landmark.map(tick).filter(is_within) {
        let is_apart = |low: &Tick, high: &Tick| fit(&[low.clone(), high.clone()], room, 0.0, font);
        ticks.retain(|it| is_apart(it, &own) || is_apart(&own, it));
        ticks.insert(ticks.partition_point(|it| it.0 < own.0), own);
    }
    let zero = axis.scale.has_zero_apart().then(|| tick(0.0));
    // The 0 says more than the tick next to it.
    if let (Some(zero), Some(first)) = (&zero, ticks.first())
        && !fit(&[zero.clone(), first.clone()], room, 0.0, font)
    {
        ticks[0].1.clear();
    }
    zero.into_iter().chain(ticks).collect()
}

/// Sets of round values, from dense to sparse.
fn candidates(scale: &Scale, notation: Notation) -> Vec<Vec<f64>> {
    match *scale {
        Scale::Log { low, high, .. } if high - low < 0.9 => {
            let [low, high] = [low, high].map(|log| libm::pow(10.0, log).min(f64::MAX));
            multiples(low, high)
        }
        Scale::Log { low, high, .. } => {
            let within = [&[1.0, 2.0, 5.0][..], &[1.0, 3.0]].map(|it| decades(low, high, 1, it));
            let strides =
                [1, 2, 3, 5, 10, 20, 50, 100, 200].map(|it| decades(low, high, it, &[1.0]));
            let most_decades = if matches!(notation, Notation::Powers) {
                2.5
            } else {
                4.0
            };
            let within = within.into_iter().filter(|_| high - low < most_decades);
            within
                .chain(strides)
                .filter(|values| values.len() < 40)
                .collect()
        }
        Scale::Linear { low, high } => multiples(low, high),
        Scale::Names(_) => Vec::new(),
    }
}

fn multiples(low: f64, high: f64) -> Vec<Vec<f64>> {
    let power = libm::log10(high / 2.0 - low / 2.0).floor().max(-320.0) as i32 - 1;
    let of_step = |digit: f64| {
        let step = shifted(digit, power);
        let (first, last) = ((low / step - 1e-9).ceil(), (high / step + 1e-9).floor());
        let counts = (0..250).map(|count| first + f64::from(count));
        let within = counts.take_while(|&count| count <= last);
        within.map(|count| shifted(count * digit, power)).collect()
    };
    [1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0].map(of_step).into()
}

/// The `digits` times every `stride`-th power of ten, between two logarithms.
fn decades(low: f64, high: f64, stride: i32, digits: &[f64]) -> Vec<f64> {
    let powers = (low.floor() as i32..=high as i32).filter(|power| power % stride == 0);
    let values = powers.flat_map(|power| digits.iter().map(move |&digit| shifted(digit, power)));
    values
        .filter(|&it| (low - 1e-12..=high + 1e-12).contains(&libm::log10(it)))
        .collect()
}

/// Each name in as many lines as it has room for. Where they are too many, some are passed over.
fn named_ticks(scale: &Scale, names: &[String], room: Room, font: Font) -> Vec<Tick> {
    let every = |stride: usize| {
        let share = stride as f64 / names.len() as f64;
        let (widest, most) = match room {
            Room::Across(pixels, _) => (
                (pixels * share - 8.0).clamp(48.0, pixels.max(48.0)),
                MOST_LINES,
            ),
            Room::Up(pixels, widest) => (widest, ((pixels * share / LINE) as usize).clamp(1, 3)),
        };
        let tick = |(place, name): (usize, &String)| {
            (scale.share(place as f64), font.wrapped(name, widest, most))
        };
        names
            .iter()
            .enumerate()
            .step_by(stride)
            .map(tick)
            .collect::<Vec<_>>()
    };
    let strides = names.len().div_ceil(100).max(1)..=names.len();
    strides
        .map(every)
        .find(|ticks| fit(ticks, room, 0.0, font))
        .unwrap_or_default()
}

fn fit(ticks: &[Tick], room: Room, least_gap: f64, font: Font) -> bool {
    let (Room::Up(pixels, _) | Room::Across(pixels, _)) = room;
    ticks.windows(2).all(|pair| {
        let gap = (pair[1].0 - pair[0].0) * pixels;
        let needed = match room {
            Room::Up(..) => LINE - 1.0,
            Room::Across(..) => font.widest(&pair[0].1).midpoint(font.widest(&pair[1].1)) + 7.0,
        };
        gap >= needed.max(least_gap)
    })
}

impl Ranged for Ruler {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, share: &f64, (from, to): (i32, i32)) -> i32 {
        from + (share * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() {
            self.fine.clone()
        } else {
            self.ticks.iter().map(|&(share, _)| share).collect()
        }
    }

    fn range(&self) -> Range<f64> {
        0.0..1.0
    }
}

/// Labels can have several lines, so the pane paints them.
impl ValueFormatter<f64> for Ruler {
    fn format_ext(&self, _: &f64) -> String {
        String::new()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn ruler(axis: &PlotAxis, alike: &[&PlotAxis]) -> Ruler {
        Ruler::new(axis, alike, Room::Up(300.0, 100.0), Font::Sans)
    }

    fn in_words(ruler: Ruler) -> String {
        let labels = Vec::from_iter(ruler.ticks.into_iter().flat_map(|it| it.1));
        format!("{}: {}", ruler.title, labels.join(" "))
    }

    fn written(unit: &str, scale: Scale) -> String {
        in_words(ruler(&PlotAxis::new("x", unit, scale), &[]))
    }

    #[test]
    fn axes_of_one_quantity_share_their_unit() {
        let [slow, fast] =
            [400.0, 9e3].map(|top| PlotAxis::new("", "bit/s", Scale::linear([0.0, top])));
        assert!(in_words(ruler(&slow, &[&slow, &fast])).starts_with("kbit/s: 0 0.05 0.1"));
    }

    #[test]
    fn a_users_title_never_has_the_wrong_unit() {
        let titled = |label: &str| {
            let mut axis = PlotAxis::new("x", "J", Scale::linear([0.0, 0.008]));
            axis.label = Some(label.into());
            in_words(ruler(&axis, &[]))
        };
        assert!(titled("E").starts_with("E (mJ): 0 1 2"));
        assert!(titled("E [J]").starts_with("E [J]: 0 0.001 0.002"));
        assert!(titled("E (uJ)").starts_with("E (uJ): 0 1000 2000"));
        assert!(titled(r"E ($\mu$J)").contains("J): 0 1000 2000"));
        assert!(titled("E (mine)").starts_with("E (mine) (mJ): 0 1 2"));
    }

    #[test]
    fn a_ratios_axis_has_a_tick_at_1() {
        for scale in [
            Scale::linear([1.0, 30.0]),
            Scale::log([1.0, 6.0]),
            Scale::linear([1.0, 1.3]),
        ] {
            let axis = PlotAxis {
                landmark: Some(1.0),
                ..PlotAxis::new("", "", scale)
            };
            let ticks = Ruler::new(&axis, &[], Room::Up(80.0, 100.0), Font::Sans).ticks;
            assert!(
                ticks.len() > 1 && ticks.iter().filter(|it| it.1 == ["1"]).count() == 1,
                "{ticks:?}"
            );
        }
    }

    #[test]
    fn ticks_are_round_and_in_the_titles_unit() {
        let linear = |unit, low, high| written(unit, Scale::linear([low, high]));
        assert_eq!(
            linear("bit", 0.0, 40e3),
            "x (kbit): 0 5 10 15 20 25 30 35 40"
        );
        assert_eq!(linear("", -0.3, 0.3), "x: −0.3 −0.2 −0.1 0 0.1 0.2 0.3");
        assert_eq!(linear("J", 0.0, 5e300), "x (10³⁰⁰ J): 0 1 2 3 4 5");
    }

    #[test]
    fn log_axes_take_the_ranges_that_plotters_own_does_not() {
        let log = |low, high| written("J", Scale::log([low, high]));
        assert_eq!(log(2.0, 8.0), "x (J): 2 4 6 8");
        assert_eq!(
            log(1e-10, 1e300),
            "x (J): 10⁰ 10⁵⁰ 10¹⁰⁰ 10¹⁵⁰ 10²⁰⁰ 10²⁵⁰ 10³⁰⁰"
        );
        assert_eq!(log(1e-24, 1e-20), "x (J): 10⁻²⁴ 10⁻²³ 10⁻²² 10⁻²¹ 10⁻²⁰");
        assert_eq!(log(1.0, f64::INFINITY), "x (J): 0.5 1 2");
        assert_eq!(log(0.0, 0.0), "x (J): 0 0.5 1 1.5 2");
        assert_eq!(log(0.0, 10.0), "x (J): 0 5 10 20");
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(2),
            ..ProptestConfig::default()
        })]

        #[test]
        fn any_values_lie_on_an_axis_with_distinct_ticks(a: f64, b: f64, nearness in 0..17i32) {
            let near = a * (1.0 - shifted(1.0, -nearness));
            for values in [[a, b], [a, near]] {
                let sizes = values.map(f64::abs);
                for (scale, values) in [(Scale::linear(values), values), (Scale::log(sizes), sizes)] {
                    let is_within = |share: f64| (-1e-6..=1.000_001).contains(&share);
                    prop_assert!(values.iter().all(|&value| is_within(scale.share(value))));
                    let ticks = ruler(&PlotAxis::new("", "J", scale), &[]).ticks;
                    prop_assert!(ticks.len() > 1 && ticks.iter().all(|tick| is_within(tick.0)));
                    prop_assert!(ticks.windows(2).all(|pair| pair[0].1 != pair[1].1));
                }
            }
        }
    }
}
