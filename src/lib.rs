//! A wireless link simulator that compares transmission policies with the exact least energy.
//!
//! Packets have hard deadlines, the channel fades, and the radio draws circuit power while it is
//! on. Most work needs only the `tautlink` program and a TOML config. Use the library to run
//! campaigns or instances from your own code, or to add a policy written in Rust.
//!
//! Rates are in bits a second, powers in watts and energies in joules. Instants are whole
//! nanoseconds ([`Time`]). A gain is the signal-to-noise ratio that one radiated watt gives.
//!
//! # Running a link
//!
//! An [`Instance`] is a [`Radio`], some [`Packet`]s and a [`Channel`]. A [`Registry`] runs a policy
//! on it by name, and gives the meter's readings as an [`Outcome`].
//!
//! ```
//! use tautlink::{Channel, Instance, Packet, Radio, Registry, Time};
//!
//! let at = Time::from_secs;
//! let radio = Radio::shannon(1e3)?.with_circuit_power(3.0)?;
//! let packets = vec![Packet::new(at(0.0), at(3.0), 2_000)?];
//! let channel = Channel::blocks(at(1.0), vec![0.5, 8.0, 1.0])?;
//! let instance = Instance::new(radio, packets, channel)?;
//!
//! let optimal = Registry::new().run("optimal", &instance)?;
//! let online = Registry::new().run("online", &instance)?;
//! assert!(optimal.energy() < online.energy());
//!
//! // The certificate: no schedule at all costs less.
//! let bound = optimal.lower_bound().unwrap();
//! assert!(bound > optimal.energy() * (1.0 - 1e-9));
//!
//! // The optimum waits for the good block.
//! let solution = tautlink::solve(&instance)?;
//! let (start, _secs, _rate) = solution.schedule().iter().next().unwrap();
//! assert_eq!(start, at(1.0));
//! # Ok::<(), tautlink::Error>(())
//! ```
//!
//! A real radio also has [`SleepState`]s, [`PowerLevel`]s and [whole frames](RateEntry). A
//! [`KnowledgeModel`] makes the gain that policies see an estimate, or shows them the future.
//!
//! Bad input is an [`Error`]. A missed deadline, an infeasible instance and an overflow are
//! results: see [`Outcome::missed`] and [`Status`].
//!
//! # Writing a policy
//!
//! A causal [`Policy`] gets a [`View`] of the present and the past, and answers with an
//! [`Action`]. The view has no way to what it has not been told. [`simulate`] runs one.
//!
//! ```
//! use tautlink::{Action, Channel, Error, Instance, Packet, Policy, Radio, Time, View};
//!
//! /// Sends as slowly as the deadlines allow.
//! #[derive(Clone)]
//! struct Lazy;
//!
//! impl Policy for Lazy {
//!     fn decide(&mut self, view: &View<'_>) -> Result<Action, Error> {
//!         Ok(Action::send(view.required_rate()))
//!     }
//! }
//!
//! let packet = Packet::new(Time::ZERO, Time::from_secs(2.0), 2_000)?;
//! let instance = Instance::new(Radio::shannon(1e3)?, vec![packet], Channel::constant(1.0)?)?;
//! let outcome = tautlink::simulate(&instance, &mut Lazy)?;
//! assert!((outcome.energy() - 2.0).abs() < 1e-12); // 1 W for 2 s
//!
//! // Under a name, configs can use it, and `tautlink::main_with(registry)` is the whole program.
//! let mut registry = tautlink::Registry::new();
//! registry.add_policy("lazy", "As slowly as possible", |_params, _briefing| Ok(Lazy))?;
//! # Ok::<(), Error>(())
//! ```
//!
//! The closure reads the policy's own config keys from [`Params`], and learns from the
//! [`Briefing`] what a designer would know. An offline [`Planner`] sees the whole instance and
//! returns a [`Schedule`], which [`replay`] meters.
//!
//! To test a policy, step a [`Simulation`] by hand: it gives each [`View`], takes any [`Action`], and
//! its meter can be read in between. [`Params::parse`] and [`Briefing::new`] make what the closure
//! is given, and [`Simulation::with_empty_decisions`] serves a policy that asks when empty.
//!
//! # Running a campaign
//!
//! A [`Config`] is the TOML that the program reads, and a [`Campaign`] is that, checked. It runs into
//! memory, or into a [`Store`] from which it can carry on. The program uses nothing else.
//!
//! ```
//! use tautlink::{Campaign, Config, Options, Registry};
//!
//! let mut config = Config::parse(
//!     r#"horizon = "1 min"
//!        radio = { bandwidth = "1 kHz", circuit_power = "3 W" }
//!        traffic = { kind = "poisson", rate = 0.25, size = "2 kbit", delay = "5 s" }
//!        channel = { kind = "rayleigh", gain = 2, block = "1 s" }"#,
//! )?;
//! config.set("traffic.delay", "10 s").set_trials(20);
//! let results = Campaign::new(&config, &Registry::new())?.run(&Options::new())?;
//!
//! let summary = results.summary();
//! assert_eq!(summary.texts("policy").unwrap(), ["optimal", "online"]);
//! assert!(summary.numbers("ratio_median").unwrap()[1] > 1.0);
//! # Ok::<(), tautlink::Error>(())
//! ```
//!
//! [`Results`] also give figures for a paper. A [`Study`] finds the best values of some keys, or
//! ranks every key by its effect.
//!
//! # Features
//!
//! All are on by default. The solver, the engine and campaigns need none of them.
//!
//! | feature | adds |
//! |---|---|
//! | `traces` | traffic and channels from files |
//! | `figures` | figures and `report.html` |
//! | `cli` | both of those, the program and `main_with` |
//!
//! # What the engine guarantees
//!
//! - At each instant it settles the transmission up to it, drops what is due, reports failures,
//!   changes the gain, admits arrivals, and then asks the policy once, if data waits.
//! - The buffer is served earliest deadline first, then by arrival, then smallest first.
//! - Policies only choose rates, powers, how to [rest](Action::rest) and what to
//!   [give up](Action::give_up).
//!   One meter counts every joule, over the true channel.
//! - A rate above the radio's highest is clipped, and the radio rests when the buffer is empty.
//! - The same instance gives the same outcome, to the last bit.

// What only the figures or the readers need is unused without them.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod campaign;
#[cfg(feature = "cli")]
mod cli;
mod config;
mod engine;
mod model;
mod policy;
mod report;
mod results;
mod run;
mod scenario;
mod solve;
mod store;
mod study;
mod support;
#[cfg(test)]
mod testing;
mod trace;
mod verify;

pub use campaign::{Campaign, Config, Options, Progress, Results, Store, TrialDetail};
#[cfg(feature = "cli")]
pub use cli::{main_in_script, main_with};
pub use config::Params;
pub use engine::{Simulation, replay, simulate};
pub use model::{
    Aftermath, Briefing, Channel, EnergyStore, Error, ErrorKind, FlowOutcome, GainFactor, Harvest,
    Instance, Knowledge, KnowledgeModel, Miss, Outcome, Overload, Packet, Phase, PowerLevel, Radio,
    RateEntry, Rest, RestState, Schedule, SleepState, Status, StoreLevel, StoreOutcome, Stretch,
    Time, Timeline, WaterLevel,
};
pub use policy::{Action, FrameReport, Listing, Planner, Policy, Reply, TrialEnd, View};
#[cfg(feature = "figures")]
pub use report::{Figure, FigureOptions};
pub use results::{Column, Table};
pub use run::{PreparedPolicy, Registry, Run, Solution, optimal_schedule, solve};
pub use store::Shard;
pub use study::{Answer, Goal, Sensitivity, Study};
pub use support::interrupt::Interrupt;
