//! What `show` prints of one trial.

use crate::model::Instance;
use crate::results::CampaignLayout;
use crate::run::Run;
use crate::store::TrialId;
use crate::support::words::{
    aligned, count, grouped, joules, lifetime, number, quantity, time_lit,
};
use crate::verify::{gap, is_open};

const MOST_WINDOWS: usize = 20;

/// Each of `runs` has its policy's place in the layout.
pub(crate) fn trial(
    layout: &CampaignLayout,
    id: TrialId,
    instance: &Instance,
    runs: &[(usize, Run)],
) -> String {
    format!(
        "{}\n\n{}\n{}{}",
        heading(layout, id, instance),
        outcomes(layout, id.point, runs),
        brackets(layout, runs),
        match instance.supply() {
            Some(_) => stores(layout, runs),
            None => overloads(runs),
        }
    )
}

fn heading(layout: &CampaignLayout, id: TrialId, instance: &Instance) -> String {
    let swept = layout.place(" (", id.point, ")");
    let bits = instance.packets().iter().map(|it| it.payload_bits()).sum();
    format!(
        "{}, {id}{swept}: {} with {} in {} s",
        layout.name,
        count(instance.packets().len() as u64, "packet"),
        count(bits, "bit"),
        instance.end()
    )
}

fn outcomes(layout: &CampaignLayout, point: usize, runs: &[(usize, Run)]) -> String {
    let header = [
        "policy",
        "knowledge",
        "status",
        "energy",
        "lower bound",
        "missed",
        "wake-ups",
        "mean delay",
    ];
    let rows = runs.iter().map(|(policy, run)| {
        let (label, outcome) = (&layout.policies[*policy], &run.outcome);
        let delay = outcome.total.mean_delay_s;
        [
            label.name.clone(),
            layout.knowledge(point, *policy).name().into(),
            outcome.status().name().into(),
            joules(outcome.energy()),
            outcome.lower_bound().map_or("-".into(), joules),
            grouped(outcome.missed()),
            grouped(outcome.wakeups),
            delay.map_or("-".into(), |delay| quantity(delay, "s", 4)),
        ]
    });
    let rows = [header.map(str::to_owned)].into_iter().chain(rows);
    aligned(&rows.collect::<Vec<_>>(), "", usize::MAX).concat()
}

fn brackets(layout: &CampaignLayout, runs: &[(usize, Run)]) -> String {
    let bracket = |(policy, run): &(usize, Run)| {
        let percent = number(100.0 * gap(&run.outcome).filter(|&it| is_open(it))?, 2);
        let name = &layout.policies[*policy].name;
        Some(format!(
            "{name} is {percent}% above its lower bound. The least energy lies between them.\n\n"
        ))
    };
    runs.iter().filter_map(bracket).collect()
}

fn stores(layout: &CampaignLayout, runs: &[(usize, Run)]) -> String {
    let header = [
        "policy",
        "harvested",
        "drawn",
        "spilled",
        "lowest store",
        "dark",
        "lit for",
    ];
    let rows = runs.iter().filter_map(|(policy, run)| {
        let (name, it) = (layout.policies[*policy].name.clone(), run.outcome.store()?);
        let [harvested, drawn, spilled, lowest] =
            [it.harvested_j, it.drawn_j, it.spilled_j, it.lowest_store_j].map(joules);
        Some([
            name,
            harvested,
            drawn,
            spilled,
            lowest,
            lifetime(it.dark_s),
            time_lit(it.lifetime_s),
        ])
    });
    let rows = [header.map(str::to_owned)].into_iter().chain(rows);
    aligned(&rows.collect::<Vec<_>>(), "", usize::MAX).concat() + "\n"
}

fn overloads(runs: &[(usize, Run)]) -> String {
    let mut of_each = runs
        .iter()
        .filter_map(|(_, run)| Some(run.solution()?.overloads()));
    let Some(windows) = of_each.find(|windows| !windows.is_empty()) else {
        return String::new();
    };
    let mut text = format!(
        "Infeasible: no schedule meets every deadline. {} cannot be served:\n",
        count(windows.len() as u64, "window")
    );
    for window in windows.iter().take(MOST_WINDOWS) {
        text += &format!(
            "  from {} s to {} s, {} arrive and fall due, and the radio can carry {}\n",
            window.start,
            window.end,
            count(window.needed_bits, "bit"),
            number(window.possible_bits, 9),
        );
    }
    if windows.len() > MOST_WINDOWS {
        text += &format!("  and {} more\n", windows.len() - MOST_WINDOWS);
    }
    text + "\n"
}
