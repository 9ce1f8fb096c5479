//! A view as a few numbers near 1, and such numbers as an action. `docs/python.md` defines both.

use tautlink::{Action, Briefing, Instance, SleepState, Time, View};

/// Those of a link, and those of a store.
const FEATURES: (usize, usize) = (12, 2);

/// No feature is further than this from 0.
const LIMIT: f64 = 10.0;

const LARGEST_MARGIN_DB: f64 = 20.0;

/// With less than this share of the first deadline's time to spare, the guard waits no longer.
const LEAST_SLACK: f64 = 1e-3;

/// What is typical of a link.
pub(super) struct Scales {
    gain: f64,
    delay: f64,
    rate: f64,
    longest_wake: f64,
    /// What a bit costs at the typical gain and rate, if its packet has a wake-up of its own.
    pub joules_per_bit: f64,
    pub has_estimates: bool,
    /// With a harvest: the capacity, and the watts that the traffic takes at the typical cost.
    store: Option<(f64, f64)>,
}

impl Scales {
    /// From the briefing, and from a `sample` for what that does not say.
    pub(super) fn new(briefing: &Briefing, sample: &[Instance]) -> Self {
        let mean = |values: &mut dyn Iterator<Item = f64>| {
            let (count, sum) = values.fold((0.0, 0.0), |(count, sum), it| (count + 1.0, sum + it));
            if count > 0.0 { sum / count } else { 1.0 }
        };
        let packets = || sample.iter().flat_map(Instance::packets);
        let gain = match briefing.gains() {
            [] => mean(
                &mut sample
                    .iter()
                    .flat_map(|it| it.channel().iter())
                    .map(|it| it.1),
            ),
            gains => mean(&mut gains.iter().copied()),
        };
        let delay = mean(&mut packets().map(|it| (it.deadline() - it.arrival()).as_secs()));
        let (radio, knowledge) = (briefing.radio(), briefing.knowledge());
        let load = mean(&mut sample.iter().map(|it| {
            it.packets().iter().map(|it| it.bits() as f64).sum::<f64>()
                / it.end().as_secs().max(1e-9)
        }));
        let bits = mean(&mut packets().map(|it| it.bits() as f64));
        let needed = load.max(bits / delay);
        let rate = radio.efficient_rate(gain).max(2.0 * needed);
        let watts = radio.power(rate, gain) / radio.efficiency() + radio.circuit_power();
        let longest = |of: fn(&SleepState) -> Time| {
            let spans = radio.sleep_states().iter().map(|it| of(it).as_secs());
            spans.fold(0.0, f64::max)
        };
        let tail = longest(SleepState::after);
        let joules_per_bit = watts / rate
            + (radio.wake_energy() + radio.idle_power() * tail + radio.frame_energy()) / bits;
        Self {
            store: briefing.energy_store().map(|it| {
                (
                    it.capacity_j(),
                    joules_per_bit * load + radio.sleep_power() + it.load_w(),
                )
            }),
            gain,
            delay,
            rate,
            longest_wake: longest(SleepState::wake_time),
            joules_per_bit,
            has_estimates: knowledge.has_estimates(),
        }
    }

    /// A row for each user.
    pub(super) fn observe(&self, view: &View<'_>) -> Vec<f32> {
        let store = self.store.zip(view.stored_j().zip(view.harvest_w()));
        let store = store.map(|(scales, own)| {
            [
                own.0 / scales.0,
                libm::log1p(own.1 / scales.1.max(1e-60)).min(LIMIT),
            ]
            .map(|it| it as f32)
        });
        view.users()
            .flat_map(|it| self.row(&it).into_iter().chain(store.into_iter().flatten()))
            .collect()
    }

    pub(super) fn features(&self) -> usize {
        FEATURES.0 + self.store.map_or(0, |_| FEATURES.1)
    }

    fn row(&self, view: &View<'_>) -> [f32; FEATURES.0] {
        let due_in = |it: Option<(tautlink::Packet, f64)>| {
            it.map_or(0.0, |(it, _)| {
                (it.deadline() - view.now()).as_secs() / self.delay
            })
        };
        let (bits, backlog) = (self.rate * self.delay, view.backlog());
        let best_ahead = view.gains_ahead().map(|it| it.1).reduce(f64::max);
        let features = [
            libm::log(view.gain() / self.gain),
            view.required_rate() / self.rate,
            backlog / bits,
            due_in(view.waiting().next()),
            due_in(view.waiting().next_back()),
            f64::from(u8::from(view.is_on())),
            view.wake_delay().as_secs() / self.delay,
            view.gain_age()
                .map_or(LIMIT, |age| age.as_secs() / self.delay),
            f64::from(u8::from(view.failed_bits() > 0.0)),
            best_ahead.map_or(0.0, |best| libm::log(best / view.gain())),
            view.packets_ahead()
                .iter()
                .map(|it| it.bits() as f64)
                .sum::<f64>()
                / bits,
            view.gain_changes().last().map_or(0.0, |_| 1.0),
        ];
        features.map(|it| it.clamp(-LIMIT, LIMIT) as f32)
    }

    /// Of the users with data, it serves the one whose speed is highest. The guard serves the
    /// earliest deadline instead, once any user would be late with an even share of the typical rate.
    pub(super) fn action(&self, view: &View<'_>, choices: &[f64], guard: bool) -> Action {
        let choice = |it: &View<'_>| {
            choices
                .chunks(choices.len() / view.user_count())
                .nth(it.user_number())
                .unwrap_or(choices)
        };
        let waiting: Vec<View> = view
            .users()
            .filter(|it| view.user_count() > 1 && it.waiting().len() > 0)
            .collect();
        let fastest = waiting
            .iter()
            .rev()
            .max_by(|a, b| choice(a)[0].total_cmp(&choice(b)[0]))
            .unwrap_or(view);
        let action = self
            .for_one(fastest, choice(fastest), guard)
            .for_user(fastest.user_number());
        if !guard || waiting.len() < 2 {
            return action;
        }
        let share =
            |it: &View<'_>| self.rate.min(it.radio().max_rate(it.gain())) / waiting.len() as f64;
        let until =
            |secs: f64| view.now() + Time::from_nanos(((secs * 1e9).min(1e18) as i64).max(1));
        let slack = waiting
            .iter()
            .map(|it| it.slack(share(it)))
            .fold(f64::MAX, f64::min)
            - self.longest_wake;
        let (first, left) = view.waiting().next().expect("its deadline is the earliest");
        if slack > (LEAST_SLACK * (first.deadline() - view.now()).as_secs()).max(2e-9) {
            return action.review_at(until(slack).min(action.review().unwrap_or(until(slack))));
        }
        let own = self.for_one(view, choice(view), guard);
        let rate = own
            .rate()
            .max(waiting.iter().map(View::required_rate).sum::<f64>() * (1.0 + LEAST_SLACK));
        let action =
            Action::send(rate).review_at(until(view.wake_delay().as_secs() + left / rate + 1e-9));
        own.assumed_gain()
            .map_or(action, |it| action.assume_gain(it))
    }

    /// `choice` is the speed and, with estimates, the margin.
    fn for_one(&self, view: &View<'_>, choice: &[f64], guard: bool) -> Action {
        let margin = choice.get(1).map_or(0.0, |it| {
            LARGEST_MARGIN_DB * (it.clamp(-1.0, 1.0) + 1.0) / 2.0
        });
        let gain = if margin > 0.0 {
            (view.gain() * libm::exp10(-margin / 10.0)).max(1e-60)
        } else {
            view.gain()
        };
        let (radio, required) = (view.radio(), view.required_rate());
        let rate = match choice[0].min(1.0) {
            ..=0.0 => 0.0,
            speed => {
                let efficient = Some(radio.efficient_rate(gain))
                    .filter(|&it| it > 0.0)
                    .unwrap_or(2.0 * speed.min(0.5) * required);
                efficient + (2.0 * speed - 1.0).max(0.0) * self.rate.max(2.0 * required - efficient)
            }
        };
        let action = if guard && rate < required {
            self.guarded(view, rate, required, gain)
        } else {
            Action::send(rate)
        };
        if self.has_estimates {
            action.assume_gain(gain)
        } else {
            action
        }
    }

    /// It lets the required rate rise to the typical one, and no further.
    fn guarded(&self, view: &View<'_>, rate: f64, required: f64, gain: f64) -> Action {
        let most = self.rate.min(view.radio().max_rate(gain));
        let first = view
            .waiting()
            .next()
            .map_or(0.0, |(it, _)| (it.deadline() - view.now()).as_secs());
        match view.slack(most) - self.longest_wake {
            slack if slack > (LEAST_SLACK * first).max(2e-9) => {
                Action::send(rate).review_at(view.now() + Time::from_nanos((slack * 1e9) as i64))
            }
            _ => Action::send(required),
        }
    }
}
