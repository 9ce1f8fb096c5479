//! Instances whose energies were worked out by other solvers.

use serde_json::Value;
use tautlink::{
    Channel, EnergyStore, Error, Harvest, Instance, Packet, Params, Radio, Registry, Status, Time,
};

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().unwrap().iter()
}

/// A value as TOML writes it. A key that is null is left out.
fn toml(value: &Value) -> String {
    match value {
        Value::Object(_) => format!("{{ {} }}", keys(value).join(", ")),
        Value::Array(items) => format!("[{}]", Vec::from_iter(items.iter().map(toml)).join(", ")),
        _ => value.to_string(),
    }
}

fn keys(table: &Value) -> Vec<String> {
    let given = table
        .as_object()
        .unwrap()
        .iter()
        .filter(|it| !it.1.is_null());
    given
        .map(|(key, it)| format!("{key} = {}", toml(it)))
        .collect()
}

fn instance(case: &Value) -> Result<Instance, Error> {
    match case.get("users") {
        Some(users) => Instance::of_users(
            &list(users)
                .map(|it| link(it, &case["radio"]))
                .collect::<Result<Vec<_>, _>>()?,
        ),
        None => link(case, &case["radio"]),
    }
}

fn link(case: &Value, radio: &Value) -> Result<Instance, Error> {
    let time = |value| Time::from_secs(number(value));
    let packets = list(&case["packets"])
        .map(|p| Packet::new(time(&p[0]), time(&p[1]), p[2].as_u64().unwrap()));
    let channel =
        Channel::steps(list(&case["channel"]).map(|step| (time(&step[0]), number(&step[1]))))?;
    Instance::new(
        Radio::read(&Params::parse(&keys(radio).join("\n"))?)?,
        packets.collect::<Result<_, _>>()?,
        channel,
    )
}

#[test]
fn every_case_matches_for_every_policy_that_it_lists() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("../data/energies.json")).unwrap();
    assert_eq!(cases.len(), 101);
    let registry = Registry::new();
    for case in &cases {
        let instance = instance(case).unwrap();
        for (policy, expected) in case["energy_j"].as_object().unwrap() {
            let label = format!("{policy} on {}", case["name"]);
            let outcome = registry.run(policy, &instance).unwrap();
            let Some(expected) = expected.as_f64() else {
                assert_eq!(
                    (outcome.status(), outcome.lower_bound()),
                    (Status::Infeasible, None),
                    "{label}"
                );
                continue;
            };
            let tolerance = if policy == "optimal" { 1e-9 } else { 1e-8 };
            let close = |joules: f64| (joules / expected - 1.0).abs() < tolerance;
            assert!(
                close(outcome.energy()),
                "{label}: {} J, not {expected}",
                outcome.energy()
            );
            assert_eq!(
                (outcome.status(), outcome.missed()),
                (Status::Ok, 0),
                "{label}"
            );
            assert_eq!(
                outcome.lower_bound().is_some_and(close),
                policy == "optimal",
                "{label}"
            );
        }
    }
}

/// These energies are a mixed-integer programme's. Under Shannon's law they are up to 1e-4 too low.
#[test]
fn the_optimum_with_rest_states_matches_a_mixed_integer_programme() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("../data/sleep.json")).unwrap();
    let mut out_of_order = Vec::new();
    for case in &cases {
        let (name, least) = (case["name"].as_str().unwrap(), number(&case["energy_j"]));
        let solution = tautlink::solve(&instance(case).unwrap()).unwrap();
        let excess = solution.outcome().energy() / least - 1.0;
        let bound = solution.lower_bound().unwrap() / least - 1.0;
        let (known_to, tolerance) = if name.contains("shannon") {
            (1e-4, 1e-3)
        } else {
            (1e-7, 1e-7)
        };
        assert!(
            excess >= -1e-7 && bound <= known_to,
            "{name}: {excess} and {bound}"
        );
        if name.contains("fifo") {
            assert!(
                excess <= tolerance && bound >= -tolerance,
                "{name}: {excess} and {bound}"
            );
        } else {
            out_of_order.push(excess);
        }
    }
    out_of_order.sort_by(f64::total_cmp);
    assert_eq!((cases.len(), out_of_order.len()), (48, 21));
    assert!(
        out_of_order[10] <= 0.01 && out_of_order[20] <= 0.05,
        "{out_of_order:?}"
    );
}

/// These energies are those of a programme over whole milliseconds.
#[test]
fn the_optimum_with_whole_frames_is_exact() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("../data/frames.json")).unwrap();
    assert_eq!(cases.len(), 40);
    for case in &cases {
        let solution = tautlink::solve(&instance(case).unwrap()).unwrap();
        for joules in [solution.outcome().energy(), solution.lower_bound().unwrap()] {
            let least = number(&case["energy_j"]);
            assert!(
                (joules / least - 1.0).abs() < 1e-8,
                "{}: {joules} J, not {least}",
                case["name"]
            );
        }
    }
}

/// These too are those of a programme over whole milliseconds.
#[test]
fn the_optimum_keeps_to_least_gaps() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("../data/gaps.json")).unwrap();
    assert_eq!(cases.len(), 20);
    for case in &cases {
        let solution = tautlink::solve(&instance(case).unwrap()).unwrap();
        let [bound, energy] = [solution.lower_bound().unwrap(), solution.outcome().energy()]
            .map(|it| it / number(&case["energy_j"]) - 1.0);
        assert!(
            (-1e-3..1e-9).contains(&bound) && (-1e-9..1e-3).contains(&energy),
            "{}: {bound} and {energy}",
            case["name"]
        );
    }
}

#[test]
fn several_users_cost_what_general_solvers_found() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("../data/users.json")).unwrap();
    let mut excesses = Vec::new();
    for case in &cases {
        let (instance, name) = (instance(case).unwrap(), &case["name"]);
        let (found, least) = (
            tautlink::solve(&instance).unwrap(),
            number(&case["energy_j"]),
        );
        let (energy, bound) = (found.outcome().energy(), found.lower_bound().unwrap());
        if instance.radio().wake_energy() == 0.0 {
            assert!(
                (energy / least - 1.0).abs() < 1e-6 && energy / bound - 1.0 < 1e-8,
                "{name}: {energy}, {bound}"
            );
        } else {
            assert!(
                bound <= least * (1.0 + 1e-8) && least <= energy * (1.0 + 1e-8),
                "{name}: {energy}, {bound}"
            );
            excesses.push(energy / least - 1.0);
        }
    }
    excesses.sort_by(f64::total_cmp);
    assert_eq!((cases.len(), excesses.len()), (42, 12));
    assert!(excesses[6] < 0.01 && excesses[11] < 0.05, "{excesses:?}");
}

#[test]
fn on_a_store_it_costs_or_delivers_what_general_solvers_found() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("../data/harvest.json")).unwrap();
    assert_eq!(cases.len(), 27);
    for case in &cases {
        let (name, battery) = (&case["name"], &case["battery"]);
        let rows = |key: &str| {
            list(&case["harvest"][key]).map(|it| (Time::from_secs(number(&it[0])), number(&it[1])))
        };
        let harvest = match case["harvest"].get("power") {
            Some(_) => Harvest::powers(rows("power")),
            None => Harvest::lumps(rows("energy")),
        };
        let store = EnergyStore::new(number(&battery["capacity"])).unwrap();
        let store = store.with_initial(number(&battery["initial"])).unwrap();
        let store = store
            .with_load(battery["load"].as_f64().unwrap_or(0.0))
            .unwrap();
        let endless = instance(case).unwrap();
        let packets = endless
            .packets()
            .iter()
            .map(|it| it.with_partial(case["partial"] == true));
        let endless = Instance::new(
            endless.radio().clone(),
            packets.collect(),
            endless.channel().clone(),
        );
        let found =
            tautlink::solve(&endless.unwrap().with_harvest(harvest.unwrap(), store)).unwrap();
        let outcome = found.outcome();
        assert_eq!(outcome.store().unwrap().dark_s(), 0.0, "{name}");
        if let Some(bits) = case["delivered_bits"].as_f64() {
            assert!(
                (outcome.delivered_bits() / bits - 1.0).abs() < 1e-6,
                "{name}: {outcome:?}"
            );
            continue;
        }
        let (energy, bound) = (outcome.energy(), found.lower_bound().unwrap_or(f64::NAN));
        let is_right = (energy / number(&case["energy_j"]) - 1.0).abs() < 1e-6;
        assert!(
            is_right && energy / bound - 1.0 < 1e-8,
            "{name}: {outcome:?}"
        );
    }
}
