//! What the departure figure shows, for the still one and for the page's live one.

use super::style::{self, Style};
use crate::model::limits;
use crate::report::plot::{Colour, INK, Pen, Xy, hex};
use crate::results::{
    Activity, Departure, IN_A_PHASE, RadioStates, SHOWN_USERS, Sender, Signal, TimeWindow,
};

const CORRIDOR: Colour = hex(0xe9f0f8);
const STAIRS: Pen = Pen::solid(hex(0x8da2bb), 1.0);
const IDEAL: Pen = Pen::solid(hex(0xb4b4b4), 3.2);
const GAIN: Pen = Pen::solid(hex(0x555555), 1.0);
const WATER: Colour = hex(0x7db4e0);
const SURFACE: Pen = Pen::solid(hex(0x1f6fb0), 1.6);
const GROUND: Colour = hex(0xe0ddd6);
const OVERLOAD: Colour = hex(0xcc3311);
pub(super) const DARK: Colour = hex(0x222222);
const OUTAGE: Colour = hex(0x222222);

/// Sending, waking and idle, in the colours of their parts of the energy. Then the sleep states
/// that are lighter than the deepest, which is left white.
const STATES: [u32; 2 + limits::SLEEP_STATES] = [
    0x004488, 0xbb5566, 0x88ccee, 0xeecc66, 0x99cc99, 0xccccdd, 0x997700, 0xffbbcc, 0x228833,
    0x777777,
];
/// Each user that is shown, and all the others.
const USERS: [(&str, u32); SHOWN_USERS + 1] = [
    ("user 0", 0x332288),
    ("user 1", 0xee7733),
    ("user 2", 0x44aa99),
    ("user 3", 0xaa3377),
    ("others", 0xbbbbbb),
];
const WAKING: usize = 1;
const PHASES: Colour = hex(0x117733);

/// The kinds of panel.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum TrackKind {
    Data,
    Rate,
    State,
    Gain,
    Level,
    /// One user's data, and a strip of who is served.
    User,
    Served,
    Store,
}

impl TrackKind {
    pub(super) fn name(self) -> &'static str {
        [
            "data", "rate", "state", "gain", "level", "user", "served", "store",
        ][self as usize]
    }

    /// In pixels. That of the data follows the figure's width.
    pub(super) fn height(self) -> Option<f64> {
        [
            None,
            Some(36.0),
            Some(64.0),
            Some(50.0),
            Some(70.0),
            Some(64.0),
            Some(14.0),
            Some(70.0),
        ][self as usize]
    }

    /// The share of its height that bars take, at its foot.
    pub(super) fn bar_share(self) -> f64 {
        match self {
            Self::Rate => 0.3,
            Self::State => 0.2,
            _ => 1.0,
        }
    }
}

/// One panel.
pub(super) struct Track<'a> {
    pub kind: TrackKind,
    pub title: String,
    pub unit: &'static str,
    /// The policy that the whole panel is of.
    pub policy: Option<usize>,
    /// From the back to the front.
    pub series: Vec<Series<'a>>,
}

pub(super) struct Series<'a> {
    pub name: &'a str,
    pub course: Course<'a>,
    pub pen: Option<Pen>,
    /// A colour and its opacity.
    pub fill: Option<(Colour, f64)>,
    /// The policy that it is of, in a panel of several.
    pub policy: Option<usize>,
}

/// How a series runs over time.
pub(super) enum Course<'a> {
    /// Between the bits that have arrived and those that are due.
    Corridor([&'a [Xy]; 2]),
    Curve(&'a [Xy]),
    /// One that is not of bits.
    Line(&'a [Xy]),
    Crosses(&'a [Xy]),
    /// (start, end, value), and the value between them. Without that, the line is broken there.
    Steps(Vec<[f64; 3]>, Option<f64>),
    /// (start, end), and whether one that is too short to see is widened backwards.
    Bars(&'a [[f64; 2]], bool),
}

impl<'a> Course<'a> {
    fn of(signal: &Signal, between: Option<f64>) -> Self {
        Self::Steps(signal.steps.clone(), between)
    }

    fn named(self, name: &'a str) -> Series<'a> {
        Series {
            name,
            course: self,
            pen: None,
            fill: None,
            policy: None,
        }
    }
}

impl Series<'_> {
    fn drawn(mut self, pen: Pen) -> Self {
        self.pen = Some(pen);
        self
    }

    fn filled(mut self, colour: Colour, opacity: f64) -> Self {
        self.fill = Some((colour, opacity));
        self
    }
}

/// The corners of `steps`, at the height `between` wherever more than `least_gap` parts two. Without
/// one, the height there is NaN.
pub(super) fn corners(
    steps: &[[f64; 3]],
    between: Option<f64>,
    TimeWindow(mut last, end): TimeWindow,
    least_gap: f64,
) -> Vec<Xy> {
    let between = between.unwrap_or(f64::NAN);
    let mut corners = Vec::with_capacity(2 * steps.len());
    for &[from, to, value] in steps {
        if from - last > least_gap {
            corners.extend([[last, between], [from, between]]);
        }
        corners.extend([from, to].map(|time| [time.max(last), value]));
        last = to.max(last);
    }
    if last < end {
        corners.extend([[last, between], [end, between]]);
    }
    corners
}

/// The trial's panels of these kinds, from the top down.
pub(super) fn tracks<'a>(trial: &'a Departure, kinds: &[TrackKind]) -> Vec<Track<'a>> {
    let styles = style::styles(&trial.policies);
    let mut tracks = vec![data(trial, &styles, None)];
    tracks.extend((0..trial.users.len()).map(|it| data(trial, &styles, Some(it))));
    for sender in &trial.senders {
        let name = &trial.policies[sender.policy].name;
        tracks.push(rate(sender, name, styles[sender.policy].pen.colour));
        tracks.push(served(sender, name));
        let states = trial.supply.as_ref().zip(sender.activity.as_ref());
        tracks.extend(states.map(|(supply, own)| state(sender, name, supply, own)));
    }
    tracks.extend([store(trial, &styles), gain(trial), level(trial)]);
    tracks.retain(|it| kinds.contains(&it.kind));
    tracks
}

/// What a radio's draw is told as, and its unit.
pub(super) fn draw_of(supply: &RadioStates) -> (&'static str, &'static str) {
    supply.voltage.map_or(("power", "W"), |_| ("current", "A"))
}

fn title(subject: &str, signal: &Signal) -> String {
    subject.to_owned()
        + if signal.is_averaged {
            " (averaged)"
        } else {
            ""
        }
}

fn data<'a>(trial: &'a Departure, styles: &[Style], user: Option<usize>) -> Track<'a> {
    let sides = user.map_or([&trial.arrived, &trial.due], |it| {
        [&trial.users[it].arrived, &trial.users[it].due]
    });
    let corridor = Course::Corridor(sides.map(|it| &it[..])).named("arrived, not yet due");
    let overloads = Course::Bars(&trial.overloads, false).named("overload");
    let ideal = Course::Curve(&trial.ideal).named("ideal-circuit string");
    let mut series = vec![
        corridor.drawn(STAIRS).filled(CORRIDOR, 1.0),
        overloads.filled(OVERLOAD, 0.13),
    ];
    series.extend(trial.users.is_empty().then(|| ideal.drawn(IDEAL)));
    for sender in &trial.senders {
        let (label, mut pen) = (&trial.policies[sender.policy], styles[sender.policy].pen);
        pen.width = if label.is_optimum { 2.0 } else { 1.5 };
        let (departed, misses) = user.map_or((&sender.departed, &sender.misses), |it| {
            (&sender.users[it].departed, &sender.users[it].misses)
        });
        let own = [
            Course::Curve(departed).named(&label.name),
            Course::Crosses(misses).named("missed"),
        ];
        let policy = Some(sender.policy);
        series.extend(own.map(|it| Series {
            policy,
            ..it.drawn(pen)
        }));
    }
    Track {
        kind: user.map_or(TrackKind::Data, |_| TrackKind::User),
        title: user.map_or("cumulative data".into(), |it| format!("data of user {it}")),
        unit: "bit",
        policy: None,
        series,
    }
}

fn served<'a>(sender: &'a Sender, name: &str) -> Track<'a> {
    let bars = sender
        .users
        .iter()
        .zip(USERS)
        .rev()
        .map(|(it, (name, colour))| {
            Course::Bars(&it.turns, false)
                .named(name)
                .filled(hex(colour), 1.0)
        });
    Track {
        kind: TrackKind::Served,
        title: format!("who is served by {name}"),
        unit: "",
        policy: Some(sender.policy),
        series: bars.collect(),
    }
}

fn rate<'a>(sender: &'a Sender, name: &'a str, colour: Colour) -> Track<'a> {
    let rate = Course::of(&sender.rate, Some(0.0)).named(name);
    let outages = Course::Bars(&sender.outages, false).named("outage");
    Track {
        kind: TrackKind::Rate,
        title: title(&format!("rate of {name}"), &sender.rate),
        unit: "bit/s",
        policy: Some(sender.policy),
        series: vec![
            rate.drawn(Pen::solid(colour, 0.9)).filled(colour, 0.25),
            outages.filled(OUTAGE, 0.8),
        ],
    }
}

/// The whole draw, above a strip of the states.
fn state<'a>(
    sender: &Sender,
    name: &'a str,
    supply: &'a RadioStates,
    own: &'a Activity,
) -> Track<'a> {
    let whole = |beyond: f64| (beyond + supply.sleep_power_w) / supply.voltage.unwrap_or(1.0);
    let steps = own
        .draw
        .steps
        .iter()
        .map(|&[from, to, beyond]| [from, to, whole(beyond)]);
    let draw = Course::Steps(steps.collect(), Some(whole(0.0))).named(name);
    let phases = supply.states.iter().position(|it| it == IN_A_PHASE);
    // A wake-up is widened backwards, so that the sending after it does not hide it.
    let bars = own.states.iter().enumerate().rev().map(|(state, spans)| {
        let bars = Course::Bars(spans, state == WAKING).named(&supply.states[state]);
        let place = state - usize::from(phases.is_some_and(|it| it < state));
        bars.filled(
            if phases == Some(state) {
                PHASES
            } else {
                hex(STATES[place])
            },
            1.0,
        )
    });
    let (subject, unit) = draw_of(supply);
    Track {
        kind: TrackKind::State,
        title: title(&format!("{subject} and state of {name}"), &own.draw),
        unit,
        policy: Some(sender.policy),
        series: bars.chain([draw.drawn(Pen::solid(INK, 0.9))]).collect(),
    }
}

fn store<'a>(trial: &'a Departure, styles: &[Style]) -> Track<'a> {
    let own = |it: &'a Sender| {
        let (pen, policy) = (
            Pen {
                width: 1.2,
                ..styles[it.policy].pen
            },
            Some(it.policy),
        );
        let dark = Course::Bars(&it.dark, false)
            .named("dark")
            .filled(DARK, 0.18);
        [
            dark,
            Course::Line(&it.store)
                .named(&trial.policies[it.policy].name)
                .drawn(pen),
        ]
        .map(|it| Series { policy, ..it })
    };
    Track {
        kind: TrackKind::Store,
        title: "energy in the store".into(),
        unit: "J",
        policy: None,
        series: trial.senders.iter().flat_map(own).collect(),
    }
}

fn gain(trial: &Departure) -> Track<'_> {
    Track {
        kind: TrackKind::Gain,
        title: title("channel gain: the SNR at 1 W", &trial.gain_db),
        unit: "dB",
        policy: None,
        series: vec![Course::of(&trial.gain_db, None).named("gain").drawn(GAIN)],
    }
}

/// The radio sends where the water stands above the ground.
fn level(trial: &Departure) -> Track<'_> {
    let water = Course::of(&trial.level, None).named("water level");
    let ground = Course::of(&trial.floor, None).named("least cost of a bit");
    let over = trial
        .floor
        .steps
        .first()
        .map_or("", |_| ", over a bit's least cost (grey)");
    Track {
        kind: TrackKind::Level,
        title: title("water level", &trial.level) + over,
        unit: "J/bit",
        policy: None,
        series: vec![
            water.drawn(SURFACE).filled(WATER, 1.0),
            ground.filled(GROUND, 1.0),
        ],
    }
}
