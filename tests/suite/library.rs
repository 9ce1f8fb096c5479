//! Campaigns, solutions and stepping, through the public API alone.

use std::error::Error as _;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use tautlink::{
    Action, Briefing, Campaign, Channel, Column, Config, Error, ErrorKind, Instance, Options,
    Packet, Params, Policy, Progress, Radio, Registry, Results, Shard, Simulation, Status, Store,
    Time, View,
};

use crate::links::assert_close;
use crate::support::{LINK, Sandbox};

fn campaign(registry: &Registry, settings: &[(&str, &str)]) -> Result<Campaign, Error> {
    let mut config = Config::parse(LINK)?;
    for (key, value) in settings {
        config.set(key, value);
    }
    Campaign::new(&config, registry)
}

fn unreported() -> Options<'static> {
    Options::new().with_report(false)
}

/// Sends at `factor` times the least rate, and fails if that is negative.
#[derive(Clone)]
struct Hasty(f64);

impl Policy for Hasty {
    fn decide(&mut self, view: &View<'_>) -> Result<Action, Error> {
        assert!(self.0 != 0.0, "a user's fault");
        if self.0 < 0.0 {
            return Err(Error::new("no haste").with_cause(std::fmt::Error));
        }
        Ok(Action::send(self.0 * view.required_rate()))
    }
}

/// With a count of the policies that it builds.
fn with_hasty() -> (Registry, Arc<AtomicU64>) {
    let (mut registry, builds) = (Registry::new(), Arc::<AtomicU64>::default());
    let counted = builds.clone();
    let build = move |params: &Params, _: &Briefing| {
        counted.fetch_add(1, Relaxed);
        Ok(Hasty(params.number("factor")?.unwrap_or(1.0)))
    };
    registry.add_policy("hasty", "", build).unwrap();
    (registry, builds)
}

#[test]
fn tables_in_memory_hold_what_the_program_writes() -> Result<(), Error> {
    let flows = "[{ kind = 'poisson', rate = 0.2, size = 900, delay = 2 }, { kind = 'periodic', period = 3, size = 50, delay = 9 }]";
    let settings = [
        ("traffic", flows),
        ("sweep.radio.law", "['shannon', 'shannon-nats']"),
        ("sweep.seed", "[1, 2]"),
    ];
    let results = campaign(&Registry::new(), &settings)?.run(&Options::new().with_threads(3))?;
    let sandbox = Sandbox::with(LINK);
    let arguments = settings
        .map(|(key, value)| format!("--set \"{key}={value}\""))
        .join(" ");
    let ran = sandbox.ok(&format!("run link.toml --no-report {arguments}"));
    ran.prints(results.to_string().trim_end());
    for (name, table) in [
        ("trials", results.trials()?),
        ("summary", results.summary()),
        ("flows", results.flows()?),
    ] {
        let file = sandbox.table(&format!("out/link/{name}.csv"));
        assert_eq!(table.names(), file.header);
        for name in &file.header {
            let cells = file.column(name).into_iter();
            match table.column(name).unwrap() {
                Column::Texts(_) => assert!(cells.eq(table.texts(name).unwrap())),
                Column::Flags(flags) => assert!(cells.eq(flags.iter().map(bool::to_string))),
                _ => {
                    let bits = table.numbers(name).unwrap().into_iter().map(f64::to_bits);
                    assert!(
                        cells
                            .map(|it| it.parse().unwrap_or(f64::NAN).to_bits())
                            .eq(bits),
                        "{name}"
                    );
                }
            }
        }
    }
    Ok(())
}

#[test]
fn an_outcome_has_every_column_of_its_row() -> Result<(), Error> {
    let settings = [
        ("radio.sleep_power", "0.1"),
        ("radio.max_power", "0.6"),
        ("radio.wake_energy", "0.2"),
        ("radio.tail", "0.1"),
        ("radio.frame_energy", "0.01"),
    ];
    let campaign = campaign(&Registry::new(), &settings)?;
    let table = campaign.run(&Options::new())?.trials()?;
    let it = campaign
        .policy(0, "online")?
        .run(&campaign.instance(0, 7)?)?;
    let readings = [
        it.energy(),
        it.transmit_j(),
        it.circuit_j(),
        it.sleep_j(),
        it.wake_j(),
        it.idle_j(),
        it.frame_j(),
        it.listen_j(),
        it.probe_j(),
        it.lower_bound().unwrap_or(f64::NAN),
        it.on_time_s(),
        it.outage_s(),
        it.wakeups() as f64,
        it.frames() as f64,
        it.lost_frames() as f64,
        it.peak_power_w(),
        it.packets() as f64,
        it.missed() as f64,
        it.offered_bits() as f64,
        it.delivered_bits(),
        it.mean_delay_s().unwrap(),
    ];
    let (row, columns) = (
        15,
        table.names().iter().skip_while(|name| *name != "energy_j"),
    );
    let cells: Vec<_> = columns
        .map(|name| table.numbers(name).unwrap()[row].to_bits())
        .collect();
    assert_eq!(cells, readings.map(f64::to_bits));
    assert_eq!(table.texts("status").unwrap()[row], it.status().name());
    assert_eq!(it.flows()[0].packets(), it.packets());
    Ok(())
}

fn two_packets() -> Result<Instance, Error> {
    let at = Time::from_secs;
    let radio = Radio::shannon(1e3)?
        .with_circuit_power(3.0)?
        .with_sleep_power(0.5)?;
    let packets = vec![
        Packet::new(at(1.0), at(3.0), 2_000)?,
        Packet::new(at(5.0), at(6.0), 1_000)?.with_flow(1)?,
    ];
    Ok(
        Instance::new(radio, packets, Channel::blocks(at(2.0), vec![1.0, 0.5])?)?
            .with_horizon(at(10.0)),
    )
}

#[test]
fn the_meter_can_be_read_at_each_step_and_a_clone_goes_its_own_way() -> Result<(), Error> {
    fn shared<T: Clone + Send + Sync + 'static>(it: T) -> T {
        it
    }
    let mut simulation = shared(Simulation::new(&two_packets()?).with_timeline());
    let mut lazy = simulation.clone();
    // Asleep for 1 s; on at 1 W and then 2 W; asleep for 2 s; on at 2 W; asleep for 4 s.
    for (now, joules, delivered) in [
        (1.0, 0.5, 0.0),
        (2.0, 4.5, 0.0),
        (5.0, 10.5, 2e3),
        (10.0, 17.5, 3e3),
    ] {
        assert_eq!(simulation.now(), Time::from_secs(now));
        assert_close(simulation.outcome().energy(), joules);
        assert_eq!(simulation.outcome().delivered_bits(), delivered);
        assert!(simulation.step(Action::send(-1.0)).is_err());
        assert_eq!(simulation.step(Action::send(1e3)).is_ok(), now < 10.0);
    }
    assert!(simulation.view().is_none());
    assert_eq!(
        simulation.timeline().unwrap().stretches()[1].start(),
        Time::from_secs(2.0)
    );
    while lazy.view().is_some() {
        lazy.step(Action::sleep())?;
    }
    assert_eq!(
        (lazy.outcome().energy(), lazy.outcome().flows()[1].missed()),
        (5.0, 1)
    );
    assert_eq!(lazy.timeline().unwrap().misses()[0].dropped_bits(), 2e3);
    Ok(())
}

#[test]
fn a_policy_can_be_tested_without_a_config() -> Result<(), Error> {
    let (instance, (registry, _)) = (two_packets()?, with_hasty());
    let action = Hasty(2.0).decide(&Simulation::new(&instance).view().unwrap())?;
    assert_eq!(
        (action.rate().round(), action.secs(), action.review()),
        (2e3, None, None)
    );
    let told = action.at_power(0.5).rest(tautlink::RestState::Idle).wake();
    assert_eq!(
        (told.power(), told.rest_state(), told.wakes()),
        (Some(0.5), Some(tautlink::RestState::Idle), true)
    );
    let briefing = Briefing::new(instance.radio().clone()).with_gain(1.0)?;
    let prepare = |keys| registry.prepare("hasty", &Params::parse(keys)?, &briefing);
    assert_close(
        prepare("factor = '200 %'")?.run(&instance)?.on_time_s(),
        1.5,
    );
    let misspelt = prepare("fator = 2").err().unwrap();
    assert!(misspelt.kind() == ErrorKind::Input && misspelt.to_string().contains("`factor`?"));
    Ok(())
}

#[test]
fn a_solution_gives_its_evidence() -> Result<(), Error> {
    let instance = two_packets()?;
    let best = tautlink::solve(&instance)?;
    assert_eq!((best.status(), best.overloads()), (Status::Ok, &[][..]));
    assert_eq!(*best.schedule(), tautlink::optimal_schedule(&instance));
    assert_close(best.lower_bound().unwrap(), best.outcome().energy());
    assert_close(
        best.levels().last().unwrap().joules_per_bit(),
        instance.radio().least_energy_per_bit(0.5),
    );

    // At gain 0.5, 1 W carries log2(1.5) kbit a second.
    let weak = instance.radio().clone().with_max_power(1.0)?;
    let best = tautlink::solve(&Instance::new(
        weak,
        instance.packets().to_vec(),
        instance.channel().clone(),
    )?)?;
    assert_eq!(
        (best.status(), best.lower_bound()),
        (Status::Infeasible, None)
    );
    let last = best.overloads()[1];
    assert_eq!(
        (last.start(), last.needed_bits()),
        (Time::from_secs(5.0), 1_000)
    );
    assert_close(last.possible_bits(), 1e3 * libm::log2(1.5));
    assert!(
        best.levels()
            .iter()
            .all(|it| it.joules_per_bit().is_infinite())
    );
    Ok(())
}

#[test]
fn an_error_keeps_its_kind_and_its_cause() {
    let (registry, _) = with_hasty();
    let run = |factor| {
        let campaign = campaign(
            &registry,
            &[("policies", "hasty"), ("policies.hasty.factor", factor)],
        );
        campaign.and_then(|it| it.run(&Options::new())).unwrap_err()
    };
    assert_eq!(run("fast").kind(), ErrorKind::Input);
    let (failed, panicked) = (run("-1"), run("0"));
    assert!(
        failed.kind() == ErrorKind::Failure && failed.source().unwrap().is::<std::fmt::Error>()
    );
    assert_eq!(
        panicked.to_string(),
        "point 0, trial 0, policy hasty: it panicked"
    );
}

/// Counts trials, and cancels after `limit`.
struct Counter {
    earlier: AtomicU64,
    done: AtomicU64,
    limit: u64,
}

impl Counter {
    fn until(limit: u64) -> Self {
        Self {
            earlier: 0.into(),
            done: 0.into(),
            limit,
        }
    }
}

impl Progress for Counter {
    fn begin(&self, _: &str, done: u64, _: u64) {
        self.earlier.fetch_add(done, Relaxed);
    }

    fn advance(&self, trials: u64) {
        self.done.fetch_add(trials, Relaxed);
    }

    fn is_cancelled(&self) -> bool {
        self.done.load(Relaxed) >= self.limit
    }
}

#[test]
fn a_cancelled_run_stops_and_the_store_carries_on() -> Result<(), Error> {
    let (sandbox, endless) = (
        Sandbox::new(),
        campaign(&Registry::new(), &[("trials", "1e6")])?,
    );
    let (store, stopper) = (Store::new(sandbox.path("out")), Counter::until(200));
    let error = endless
        .run_into(&store, &unreported().with_progress(&stopper))
        .unwrap_err();
    assert!(error.kind() == ErrorKind::Interrupted && stopper.done.load(Relaxed) < 1_000_000);
    let in_memory = endless.run(&unreported().with_progress(&stopper));
    assert_eq!(in_memory.unwrap_err().kind(), ErrorKind::Interrupted);

    let (short, counter) = (campaign(&Registry::new(), &[])?, Counter::until(u64::MAX));
    let results = short.run_into(&store, &unreported().with_progress(&counter))?;
    assert!(counter.earlier.load(Relaxed) > 0);
    assert_eq!(
        results.trials()?.numbers("energy_j"),
        short.run(&Options::new())?.trials()?.numbers("energy_j")
    );
    Ok(())
}

#[test]
fn results_do_not_read_a_campaign_that_took_their_place() -> Result<(), Error> {
    let sandbox = Sandbox::new();
    let run = |seed| {
        campaign(&Registry::new(), &[("seed", seed)])?
            .run_into(&Store::new(sandbox.path("out")), &unreported())
    };
    let (first, _second) = (run("1")?, run("2")?);
    let message = first.trials().map(drop).unwrap_err().to_string();
    assert!(
        message.contains("no longer holds this campaign"),
        "{message}"
    );
    Ok(())
}

#[test]
fn own_policies_carry_on_only_under_the_same_version() -> Result<(), Error> {
    let sandbox = Sandbox::new();
    let stored_before = |version: Option<&str>, reuse| -> Result<u64, Error> {
        let ((mut registry, _), counter) = (with_hasty(), Counter::until(u64::MAX));
        version.into_iter().for_each(|it| registry.set_version(it));
        let store = Store::new(sandbox.path("out")).with_reuse(reuse);
        campaign(&registry, &[("policies", "hasty")])?
            .run_into(&store, &unreported().with_progress(&counter))?;
        Ok(counter.earlier.load(Relaxed))
    };
    let runs = [
        (None, false),
        (None, false),
        (None, true),
        (Some("a"), false),
        (Some("a"), false),
        (Some("b"), true),
    ];
    assert_eq!(
        runs.map(|(version, reuse)| stored_before(version, reuse).unwrap()),
        [0, 0, 20, 0, 20, 0]
    );
    Ok(())
}

#[test]
fn shards_merge_and_a_policy_is_built_once_for_each_point() -> Result<(), Error> {
    let ((registry, builds), sandbox) = (with_hasty(), Sandbox::new());
    let mut config = Config::parse(LINK)?;
    config
        .add_policy("hasty")
        .set("sweep.policies.hasty.factor", "[1, 2, 3]");
    let (campaign, store) = (
        Campaign::new(&config, &registry)?,
        Store::new(sandbox.path("out")),
    );
    campaign.run_shard(&store, Shard::new(1, 2)?, &unreported())?;
    assert_eq!(
        campaign.unfinished_shards(&store.clone().with_reuse(true), 2)?,
        [0]
    );
    campaign.run_shard(&store, Shard::new(0, 2)?, &unreported())?;
    let merged = Results::merge(store.folder(&campaign), &unreported())?;
    assert_eq!(
        merged.summary().numbers("median_j"),
        campaign.run(&Options::new())?.summary().numbers("median_j")
    );
    assert_eq!(
        (builds.load(Relaxed), campaign.policies().last()),
        (3, Some("hasty"))
    );
    assert!(Shard::new(2, 2).is_err() && campaign.instance(3, 0).is_err());
    Ok(())
}
