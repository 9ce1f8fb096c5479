//! One look for a policy in every figure.
//!
//! The colours are from the colour-blind-safe sets of Okabe and Ito and of Paul Tol. Dashes and
//! shapes tell the policies apart in grey too. Causal policies have filled markers.

use crate::model::Knowledge;
use crate::report::plot::{Colour, Group, LegendItem, Marker, Pen, PlotAxis, Swatch, Symbol, hex};
use crate::results::PolicyLabel;

type Livery = (u32, &'static [f64], Symbol);

const BUILT_IN: [(&str, Livery); 14] = [
    ("optimal", (0x000000, &[], Symbol::CIRCLE)),
    ("heuristic1", (0xe69f00, &[2.0, 2.5], Symbol::UP)),
    ("heuristic2", (0x56b4e9, &[4.5, 3.0], Symbol::DOWN)),
    (
        "heuristic3",
        (0x009e73, &[7.0, 2.5, 2.0, 2.5], Symbol::DIAMOND),
    ),
    ("waterfill", (0xcc79a7, &[12.0, 3.0], Symbol::PENTAGON)),
    ("online", (0xd55e00, &[7.0, 4.0], Symbol::SQUARE)),
    (
        "opportunistic",
        (0x0072b2, &[11.0, 2.5, 2.0, 2.5], Symbol::STAR),
    ),
    ("efficient", (0x999933, &[2.0, 4.5], Symbol::LEFT)),
    (
        "race",
        (0x882255, &[7.0, 2.0, 2.0, 2.0, 2.0, 2.0], Symbol::RIGHT),
    ),
    (
        "average-rate",
        (0x332288, &[4.0, 2.0, 4.0, 6.0], Symbol::PLUS),
    ),
    (
        "procrastinate",
        (0x44aa99, &[2.0, 2.0, 2.0, 6.0], Symbol::HEXAGON),
    ),
    ("receding", (0x228833, &[9.0, 3.0], Symbol::UP)),
    (
        "drift-plus-penalty",
        (0xaa3377, &[5.0, 2.0, 1.5, 2.0], Symbol::DOWN),
    ),
    ("fixed-power", (0x777777, &[1.5, 3.0], Symbol::DIAMOND)),
];

/// For all other policies. The three lengths have no common factor, so 210 looks differ.
const SPARE_COLOURS: [u32; 6] = [0xaa4499, 0x117733, 0x997700, 0x6699cc, 0xee6677, 0x663333];
const SPARE_DASHES: [&[f64]; 5] = [
    &[9.0, 2.0, 4.0, 2.0],
    &[3.0, 1.5],
    &[15.0, 5.0],
    &[5.0, 5.0],
    &[12.0, 2.0, 2.0, 2.0, 2.0, 2.0],
];
const SPARE_SHAPES: [Symbol; 7] = [
    Symbol::DIAMOND,
    Symbol::CIRCLE,
    Symbol::UP,
    Symbol::DOWN,
    Symbol::PENTAGON,
    Symbol::PLUS,
    Symbol::SQUARE,
];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Style {
    pub pen: Pen,
    pub marker: Marker,
}

/// A built-in kind's look goes to the policy named after it, or else to the first of its kind.
pub(super) fn styles(policies: &[PolicyLabel]) -> Vec<Style> {
    let mut spares = (0..).map(|n| {
        (
            SPARE_COLOURS[n % 6],
            SPARE_DASHES[n % 5],
            SPARE_SHAPES[n % 7],
        )
    });
    let style = |policy: &PolicyLabel| {
        let kin = || policies.iter().filter(|other| other.kind == policy.kind);
        let heir = kin().find(|it| it.name == it.kind).or(kin().next());
        let built_in = BUILT_IN.iter().find(|(kind, _)| {
            *kind == policy.kind && heir.is_some_and(|it| std::ptr::eq(it, policy))
        });
        let (colour, dashes, shape) = built_in.map(|&(_, look)| look).or_else(|| spares.next())?;
        let colour = hex(colour);
        Some(Style {
            pen: Pen {
                colour,
                width: 1.7,
                dashes,
            },
            marker: Marker::new(shape, colour, policy.knowledge != Knowledge::Offline),
        })
    };
    policies.iter().filter_map(style).collect()
}

/// The `shown` policies, in a row for each kind of knowledge.
pub(super) fn legend(
    policies: &[PolicyLabel],
    styles: &[Style],
    shown: impl Fn(usize) -> bool,
) -> Vec<Group> {
    let group = |knowledge: Knowledge| Group {
        heading: knowledge.name(),
        entries: (policies.iter().zip(styles).enumerate())
            .filter(|(place, (policy, _))| policy.knowledge == knowledge && shown(*place))
            .map(|(_, (policy, it))| {
                LegendItem::new(&policy.name, Swatch::Curve(Some(it.pen), Some(it.marker)))
            })
            .collect(),
    };
    [Knowledge::Offline, Knowledge::Causal, Knowledge::Lookahead]
        .map(group)
        .into()
}

/// What marks a missed packet, and a policy that fails.
pub(super) fn cross(colour: Colour) -> Marker {
    Marker {
        radius: 4.0,
        ..Marker::new(Symbol::CROSS, colour, true)
    }
}

/// A row for each policy, where there is no legend to tell causal from offline.
pub(super) fn rows(policies: &[PolicyLabel]) -> PlotAxis {
    let name = |it: &PolicyLabel| format!("{} ({})", it.name, it.knowledge.name());
    PlotAxis::rows(policies.iter().map(name))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::fixtures::policy;

    #[test]
    fn a_built_in_policy_keeps_its_style_in_any_company() {
        let twin = PolicyLabel {
            name: "twin".into(),
            ..policy("online")
        };
        let alone = styles(&[policy("online")])[0];
        let crowd = styles(&[policy("mine"), twin.clone(), policy("online")]);
        assert_eq!((crowd[2], styles(&[twin])[0]), (alone, alone));
        assert_ne!(crowd[1].pen.colour, alone.pen.colour);
    }

    #[test]
    fn a_hundred_policies_differ_in_grey_or_else_in_colour() {
        let own = (0..86).map(|n| policy(&format!("own{n}")));
        let policies: Vec<_> = BUILT_IN.iter().map(|it| policy(it.0)).chain(own).collect();
        let styles = styles(&policies);
        for (place, style) in styles.iter().enumerate() {
            let is_twin_in_grey = |it: &Style| {
                (it.pen.dashes, it.marker.shape) == (style.pen.dashes, style.marker.shape)
            };
            assert!(!styles[..place].contains(style));
            assert!(place >= 49 || !styles[..place].iter().any(is_twin_in_grey));
        }
    }
}
