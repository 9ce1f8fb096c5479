//! One trial, reduced to what its departure figure shows.

use serde::{Deserialize, Serialize};

use super::activity::{Activity, RadioStates};
use super::layout::PolicyLabel;
use super::thinning::{BetweenSteps, Lens, Signal, TimeWindow};
use super::year::Year;
use crate::model::{Instance, Packet, Radio, Stretch, Time, Timeline};
use crate::run::Solution;
use crate::solve;

/// Unless asked, a figure shows no more packets than this, nor more typical delays.
const READABLE: usize = 32;

/// So many users have a panel and a colour of their own.
pub(crate) const SHOWN_USERS: usize = 4;

/// Its size is bounded, whatever the trial's. Times are in seconds, and curves are (time, bits).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Departure {
    /// Which trial this is, in a sentence or two for the figure's foot.
    pub caption: String,
    pub window: TimeWindow,
    /// The length of the whole run.
    pub end_s: f64,
    /// Whether the window was chosen because the whole run is too crowded to read.
    pub is_excerpt: bool,
    /// Whether a curve that is meant for zooming in has lost corners.
    #[serde(default)]
    pub is_thinned: bool,
    pub arrived: Vec<[f64; 2]>,
    pub due: Vec<[f64; 2]>,
    /// The optimum's curve if the circuits drew nothing and the gain were constant.
    pub ideal: Vec<[f64; 2]>,
    pub gain_db: Signal,
    /// The optimum's water level, in joules a bit.
    pub level: Signal,
    /// The least that a bit can cost at each moment's gain, in joules; empty if that is averaged.
    pub floor: Signal,
    /// The spans in which no schedule can meet every deadline.
    pub overloads: Vec<[f64; 2]>,
    /// All of the campaign's policies, shown or not, since their styles depend on one another.
    pub policies: Vec<PolicyLabel>,
    pub senders: Vec<Sender>,
    /// Only for a radio whose states or currents are worth a figure.
    pub supply: Option<RadioStates>,
    /// Where there are several: the first few. The curves above are then those of all together.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub users: Vec<UserCurves>,
    /// With a harvest: the whole trial, for a figure of its own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub year: Option<Year>,
}

/// One user's corridor.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct UserCurves {
    pub arrived: Vec<[f64; 2]>,
    pub due: Vec<[f64; 2]>,
}

/// What one policy did for one user.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Served {
    pub departed: Vec<[f64; 2]>,
    pub misses: Vec<[f64; 2]>,
    /// The spans in which it was served.
    pub turns: Vec<[f64; 2]>,
}

/// What one policy did.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sender {
    pub policy: usize,
    /// The bits that have left the buffer: got through, or dropped at their deadline.
    pub departed: Vec<[f64; 2]>,
    /// Where the curve stood at each missed deadline.
    pub misses: Vec<[f64; 2]>,
    pub rate: Signal,
    pub activity: Option<Activity>,
    /// The spans in which it sent in outage.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub outages: Vec<[f64; 2]>,
    /// One for each user that is shown, and then the turns of all the others.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub users: Vec<Served>,
    /// With a harvest: the joules in the store, and the spans in the dark.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub store: Vec<[f64; 2]>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub dark: Vec<[f64; 2]>,
}

impl Departure {
    /// `shown` pairs a place in `policies` with that policy's timeline. With `most` corners to a curve
    /// it is for zooming in, and otherwise for a figure.
    pub(crate) fn new(
        instance: &Instance,
        policies: &[PolicyLabel],
        shown: &[(usize, &Timeline)],
        optimum: Option<&Solution>,
        window: Option<(Time, Time)>,
        most: Option<usize>,
    ) -> Self {
        let end = instance.end().max(Time::from_nanos(1));
        let excerpt = excerpt(instance).filter(|_| window.is_none() && most.is_none());
        let (from, to) = window.or(excerpt).unwrap_or((Time::ZERO, end));
        let window = TimeWindow(from.as_secs(), to.as_secs().max(from.as_secs().next_up()));
        let lens = &Lens::new(window, most);
        let (levels, overloads) =
            optimum.map_or((&[][..], &[][..]), |it| (it.levels(), it.overloads()));
        // Where waking has a cost, the level no longer tells when the radio sends.
        let levels = levels
            .iter()
            .filter(|_| !instance.radio().rests().is_costly);
        let levels = levels.map(|it| [it.start.as_secs(), it.end.as_secs(), it.joules_per_bit]);
        let of_gain = |function: &dyn Fn(f64) -> f64| {
            let steps =
                gains(instance, from).map(|[start, end, gain]| [start, end, function(gain)]);
            lens.signal(steps, BetweenSteps::Undefined)
        };
        let users = if instance.users() > 1 {
            instance.users().min(SHOWN_USERS)
        } else {
            0
        };
        let gain_db = if users > 0 {
            Signal::default()
        } else {
            of_gain(&|gain| 10.0 * libm::log10(gain))
        };
        let level = lens.signal(levels, BetweenSteps::Undefined);
        // In an outage the floor is infinite, which is stored as a height far above the water.
        let wall = 100.0 * level.steps.iter().map(|step| step[2]).fold(0.0, f64::max);
        // The optimum sends at the floor's dips, so a mean of it would mislead.
        let floor = (!gain_db.is_averaged && wall > 0.0)
            .then(|| of_gain(&|gain| instance.radio().least_energy_per_bit(gain).min(wall)));
        let supply = RadioStates::of(instance.radio());
        let radio = supply.as_ref().map(|_| instance.radio());
        let sender = |&(policy, timeline)| Sender {
            users: (0..users + usize::from(users > 0))
                .map(|it| Served::new(timeline, it, lens))
                .collect(),
            ..Sender::new(policy, timeline, lens, radio)
        };
        let corridor = |user| {
            let [arrived, due] = [Packet::arrival, Packet::deadline]
                .map(|it| staircase(&instance.user(user), lens, it));
            UserCurves { arrived, due }
        };
        // On a store they are no fault of any one window's.
        let overloads = overloads
            .iter()
            .filter(|_| instance.supply().is_none())
            .map(|it| [it.start, it.end]);
        Self {
            caption: String::new(),
            window,
            end_s: instance.end().as_secs(),
            is_excerpt: excerpt.is_some(),
            arrived: staircase(instance, lens, Packet::arrival),
            due: staircase(instance, lens, Packet::deadline),
            ideal: lens.curve(departures(&ideal(instance)).map(|(corner, _)| corner)),
            gain_db,
            level,
            floor: floor.unwrap_or_default(),
            overloads: lens.spans(overloads.map(|it| it.map(Time::as_secs))),
            policies: policies.to_vec(),
            senders: shown.iter().map(sender).collect(),
            supply,
            users: (0..users).map(corridor).collect(),
            is_thinned: lens.has_thinned.get(),
            year: None,
        }
    }
}

impl Served {
    /// The user after those that are shown stands for all the others.
    fn new(all: &Timeline, user: usize, lens: &Lens) -> Self {
        let own = Timeline {
            stretches: all
                .stretches
                .iter()
                .filter(|it| it.user.min(SHOWN_USERS) == user)
                .copied()
                .collect(),
            misses: all
                .misses
                .iter()
                .filter(|it| it.user == user)
                .copied()
                .collect(),
            ..Timeline::default()
        };
        let turns = lens.spans(
            own.stretches
                .iter()
                .map(|it| [it.start.as_secs(), it.start.as_secs() + it.duration_s]),
        );
        if user == SHOWN_USERS {
            return Self {
                turns,
                ..Self::default()
            };
        }
        let Sender {
            departed, misses, ..
        } = Sender::new(0, &own, lens, None);
        Self {
            departed,
            misses,
            turns,
        }
    }
}

impl Sender {
    fn new(policy: usize, timeline: &Timeline, lens: &Lens, radio: Option<&Radio>) -> Self {
        let rates = timeline.stretches.iter().map(|stretch| {
            let start = stretch.start.as_secs();
            [start, start + stretch.duration_s, stretch.rate_bps]
        });
        let misses = departures(timeline).filter_map(|(corner, is_miss)| is_miss.then_some(corner));
        let lost = timeline.stretches.iter().filter(|it| it.lost_share > 0.0);
        let levels = timeline.store().iter().map(|it| [it.time_s, it.stored_j]);
        let mut store = if timeline.store().is_empty() {
            Vec::new()
        } else {
            lens.curve(levels)
        };
        // Other curves start at the origin.
        store.drain(..usize::from(store.len() > 1 && store[0] == [0.0; 2] && store[1][0] == 0.0));
        let dark = timeline
            .store()
            .windows(2)
            .filter(|it| it[1].dark_s > it[0].dark_s);
        Self {
            store,
            dark: lens.spans(dark.map(|it| [it[0].time_s, it[1].time_s])),
            outages: lens
                .spans(lost.map(|it| [it.start.as_secs(), it.start.as_secs() + it.duration_s])),
            policy,
            users: Vec::new(),
            departed: lens.curve(departures(timeline).map(|(corner, _)| corner)),
            misses: lens.marks(misses),
            rate: lens.signal(rates, BetweenSteps::Zero),
            activity: radio.map(|radio| Activity::new(radio, timeline, lens)),
        }
    }
}

/// The optimum if circuits were free and the channel static, whatever the radio can reach.
fn ideal(instance: &Instance) -> Timeline {
    let stretch = |(start, duration_s, rate_bps)| Stretch {
        start,
        duration_s,
        rate_bps,
        power_w: 0.0,
        draw_w: 0.0,
        lost_share: 0.0,
        entry: None,
        user: 0,
    };
    Timeline {
        stretches: (if instance.users() > 1 {
            Default::default()
        } else {
            solve::taut_string(instance, 0.0)
        })
        .iter()
        .map(stretch)
        .collect(),
        ..Timeline::default()
    }
}

/// The start of the traffic, if the whole run is too crowded to tell one packet from the next.
fn excerpt(instance: &Instance) -> Option<(Time, Time)> {
    let packets = instance.packets();
    let first = &packets[..packets.len().min(READABLE)];
    let mut delays: Vec<Time> = first
        .iter()
        .map(|it| it.deadline() - it.arrival())
        .collect();
    delays.sort_unstable();
    let (start, typical) = (first.first()?.arrival(), delays[delays.len() / 2]);
    let typical_times = |times: i64| Time::from_nanos(typical.as_nanos().saturating_mul(times));
    let limit = start + typical_times(READABLE as i64);
    let shown = first.partition_point(|it| it.arrival() < limit).max(4);
    let end = first.iter().take(shown).map(Packet::deadline).max()?;
    let is_crowded =
        packets.len() > shown && (end - start).as_secs() < instance.end().as_secs() / 3.0;
    let from = if start < end - start {
        Time::ZERO
    } else {
        start
    };
    is_crowded.then_some((from, end))
}

/// The channel's (start, end, gain) steps, from the one in force at `from`.
fn gains(instance: &Instance, from: Time) -> impl Iterator<Item = [f64; 3]> + Clone {
    let channel = instance.channel();
    // A generated channel ends at the last deadline: its last gain says nothing of later times.
    let known = match channel.static_gain(instance.end().max(Time::from_nanos(1))) {
        Some(_) => Time::NEVER,
        None => instance.last_deadline(),
    };
    (channel.step_at(from.max(Time::ZERO), 0)..channel.gains().len())
        .take_while(move |&step| channel.start_of(step) < known)
        .map(move |step| {
            let end = channel.start_of(step + 1).min(known);
            [
                channel.start_of(step).as_secs(),
                end.as_secs(),
                channel.gains()[step],
            ]
        })
}

/// The bits whose `instant` has come, against time.
fn staircase(instance: &Instance, lens: &Lens, instant: fn(&Packet) -> Time) -> Vec<[f64; 2]> {
    let packets = instance.packets().iter();
    let mut steps: Vec<(Time, u64)> = packets.map(|it| (instant(it), it.bits())).collect();
    steps.sort_unstable_by_key(|&(time, _)| time);
    let mut total = 0.0;
    lens.curve(steps.into_iter().flat_map(|(time, bits)| {
        let before = total;
        total += bits as f64;
        [[time.as_secs(), before], [time.as_secs(), total]]
    }))
}

/// The corners of the curve of bits sent or dropped, each with whether a drop begins there.
fn departures(timeline: &Timeline) -> impl Iterator<Item = ([f64; 2], bool)> {
    let mut misses = timeline.misses.iter().peekable();
    let edges = timeline.stretches.iter().flat_map(|it| {
        let (start, bits) = (
            it.start.as_secs(),
            it.duration_s * it.rate_bps * (1.0 - it.lost_share),
        );
        [(start, 0.0), (start + it.duration_s, bits)]
    });
    let mut edges = edges.chain([(f64::INFINITY, 0.0)]).peekable();
    // `ahead` is what has been counted of the bits that lead up to the next edge.
    let (mut now, mut total, mut ahead, mut dropped) = (0.0, 0.0, 0.0, None);
    std::iter::from_fn(move || {
        if let Some(bits) = dropped.take() {
            total += bits;
            return Some(([now, total], false));
        }
        let &(edge, bits) = edges.peek()?;
        if let Some(miss) = misses.next_if(|miss| miss.time.as_secs() < edge) {
            let time = miss.time.as_secs().max(now);
            let sent = (bits - ahead) * ((time - now) / (edge - now)).min(1.0);
            (now, total, ahead) = (time, total + sent, ahead + sent);
            dropped = Some(miss.dropped_bits);
            return Some(([now, total], true));
        }
        edges.next();
        (now, total, ahead) = (edge.max(now), total + bits - ahead, 0.0);
        edge.is_finite().then_some(([now, total], false))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Channel, Miss};
    use crate::results::fixtures::policy;

    /// A packet of 10 bits each second, due two seconds later.
    fn periodic(packets: u32) -> Instance {
        let at = |secs: u32| Time::from_secs(secs.into());
        let packets = (0..packets).map(|n| Packet::new(at(n), at(n + 2), 10).unwrap());
        let (radio, channel) = (Radio::shannon(10.0), Channel::constant(100.0));
        Instance::new(radio.unwrap(), packets.collect(), channel.unwrap()).unwrap()
    }

    fn departure(packets: u32, timeline: &Timeline, window: Option<(Time, Time)>) -> Departure {
        let (instance, policies) = (periodic(packets), [policy("online")]);
        Departure::new(&instance, &policies, &[(0, timeline)], None, window, None)
    }

    #[test]
    fn dropped_bits_leave_the_buffer_at_their_deadline() {
        let miss = |secs, dropped_bits| Miss {
            time: Time::from_secs(secs),
            packet: crate::Packet::new(Time::ZERO, Time::from_secs(secs), 9).unwrap(),
            dropped_bits,
            user: 0,
        };
        let stretch = Stretch {
            start: Time::from_secs(1.0),
            duration_s: 1.5,
            rate_bps: 4.0,
            power_w: 1.0,
            draw_w: 1.0,
            lost_share: 0.0,
            entry: None,
            user: 0,
        };
        let timeline = Timeline {
            stretches: vec![stretch],
            misses: vec![miss(2.0, 6.0), miss(3.0, 8.0)],
            ..Timeline::default()
        };
        let departure = departure(2, &timeline, None);
        let sender = &departure.senders[0];
        let expected = [
            [2.0, 4.0],
            [2.0, 10.0],
            [2.5, 12.0],
            [3.0, 12.0],
            [3.0, 20.0],
        ];
        assert_eq!(sender.departed[2..], expected);
        assert_eq!(sender.misses, [[2.0, 4.0], [3.0, 12.0]]);
        assert_eq!(departure.due[1..3], [[2.0, 0.0], [2.0, 10.0]]);
        assert_eq!(departure.gain_db.steps, [[0.0, 3.0, 20.0]]);
    }

    #[test]
    fn a_long_trial_is_stored_small_and_shown_in_part_unless_asked() {
        let idle = Timeline::default();
        let excerpt = departure(100_000, &idle, None);
        assert_eq!(
            (excerpt.is_excerpt, excerpt.window),
            (true, TimeWindow(0.0, 33.0))
        );
        let whole = departure(100_000, &idle, Some((Time::ZERO, Time::from_secs(1e6))));
        let stored = serde_json::to_string(&whole).unwrap();
        assert!(!whole.is_excerpt && stored.len() < 100_000);
        assert_eq!(serde_json::from_str::<Departure>(&stored).unwrap(), whole);
        assert!(!departure(0, &idle, None).is_excerpt);
    }
}
