//! Trials as episodes, any number of them side by side.

mod scales;

use std::sync::Arc;

use pyo3::prelude::*;
use tautlink::{Error, Instance, Simulation};

use crate::arrays;
use crate::campaign::{Campaign, check_room};
use crate::errors::{RunError, input, to_python};
use scales::Scales;

/// The trials that the scales are taken from.
const SAMPLE: u64 = 8;

/// Unless told, a dropped bit costs this many typical ones.
const MISS_PENALTY: f64 = 100.0;

struct Episode {
    trial: u64,
    instance: Instance,
    simulation: Simulation,
    /// What the rewards have counted so far: joules, and dropped bits.
    counted: (f64, f64),
    /// `None` once the run is over.
    seen: Option<Vec<f32>>,
    /// Whether its end has been reported.
    is_over: bool,
    steps: u64,
}

/// An episode's place, its trial, its energy, its misses, and the optimum's energy.
type Ending = (usize, u64, f64, u64, f64);

#[pyclass(module = "tautlink._native")]
pub(crate) struct Episodes {
    campaign: Arc<tautlink::Campaign>,
    point: usize,
    scales: Scales,
    users: usize,
    guard: bool,
    finds_optimum: bool,
    #[pyo3(get)]
    miss_penalty: f64,
    /// An episode is cut off after this many.
    most_steps: u64,
    next_trial: u64,
    episodes: Vec<Episode>,
}

impl Episodes {
    /// Without a `number`, it is the trial after the last one drawn.
    fn draw(&mut self, number: Option<u64>) -> Result<Episode, Error> {
        let number = number.unwrap_or(self.next_trial);
        let trial = (self.campaign.recorded_trials()).map_or(number, |count| number % count);
        let instance = self.campaign.instance(self.point, trial)?;
        self.next_trial = number.wrapping_add(1);
        let simulation = Simulation::new(&instance);
        Ok(Episode {
            trial,
            seen: simulation.view().map(|view| self.scales.observe(&view)),
            simulation,
            instance,
            counted: (0.0, 0.0),
            is_over: false,
            steps: 0,
        })
    }

    /// One that is over begins again, and ignores its action.
    fn step_one(
        &mut self,
        place: usize,
        choice: &[f64],
        (endings, cut_off): &mut (Vec<Ending>, Vec<usize>),
    ) -> Result<f64, Error> {
        if self.episodes[place].is_over {
            self.episodes[place] = self.draw(None)?;
            return Ok(0.0);
        }
        let episode = &mut self.episodes[place];
        if let Some(view) = episode.simulation.view() {
            let action = self.scales.action(&view, choice, self.guard);
            episode.simulation.step(action)?;
        }
        let outcome = episode.simulation.outcome();
        let now = (outcome.energy(), episode.simulation.dropped_bits());
        let before = std::mem::replace(&mut episode.counted, now);
        episode.seen = episode
            .simulation
            .view()
            .map(|view| self.scales.observe(&view));
        episode.is_over = episode.seen.is_none();
        if episode.is_over {
            let best = self
                .finds_optimum
                .then(|| tautlink::solve(&episode.instance))
                .transpose()?;
            endings.push((
                place,
                episode.trial,
                now.0,
                outcome.missed(),
                best.map_or(f64::NAN, |it| it.outcome().energy()),
            ));
        }
        episode.steps += 1;
        if episode.steps >= self.most_steps {
            episode.is_over = true;
            cut_off.push(place);
        }
        // After an overflow, nothing more can be lost.
        let joules = if before.0.is_finite() {
            now.0 - before.0
        } else {
            0.0
        };
        Ok(-joules - self.miss_penalty * (now.1 - before.1))
    }

    fn observations(&self) -> Vec<f32> {
        let over = vec![0.0; self.users * self.scales.features()];
        Vec::from_iter(
            self.episodes
                .iter()
                .map(|it| it.seen.as_deref().unwrap_or(&over)),
        )
        .concat()
    }
}

#[pymethods]
impl Episodes {
    #[new]
    fn new(
        campaign: &Campaign,
        point: usize,
        guard: bool,
        miss_penalty: Option<f64>,
        optimum: bool,
        most_steps: Option<u64>,
    ) -> PyResult<Self> {
        let campaign = campaign.campaign.clone();
        check_room(&campaign, SAMPLE as usize)?;
        let trials = 0..SAMPLE.min(campaign.recorded_trials().unwrap_or(SAMPLE));
        let sample: Vec<_> = trials
            .map(|trial| campaign.instance(point, trial))
            .collect::<Result<_, _>>()
            .map_err(input)?;
        let scales = Scales::new(&campaign.briefing(point).map_err(input)?, &sample);
        let miss_penalty = miss_penalty.unwrap_or(MISS_PENALTY * scales.joules_per_bit);
        if !(0.0..f64::INFINITY).contains(&miss_penalty) {
            return Err(input(format!(
                "`miss_penalty` is joules for a dropped bit, 0 or more; not {miss_penalty}"
            )));
        }
        Ok(Self {
            campaign,
            point,
            scales,
            users: sample[0].users(),
            guard,
            finds_optimum: optimum,
            miss_penalty,
            most_steps: most_steps.unwrap_or(u64::MAX),
            next_trial: 0,
            episodes: Vec::new(),
        })
    }

    /// The users, and how many numbers an observation and an action have for each.
    fn widths(&self) -> (usize, usize, usize) {
        (
            self.users,
            self.scales.features(),
            1 + usize::from(self.scales.has_estimates),
        )
    }

    fn check_room(&self, count: usize) -> PyResult<()> {
        check_room(&self.campaign, count)
    }

    fn recorded_trials(&self) -> Option<u64> {
        self.campaign.recorded_trials()
    }

    /// Begins an episode at each of the rising places in `starts`, and gives the trials of all.
    fn reset(
        &mut self,
        starts: Vec<(usize, Option<u64>)>,
        observations: &Bound<'_, PyAny>,
    ) -> PyResult<Vec<u64>> {
        for (place, number) in starts {
            let episode = self.draw(number).map_err(to_python)?;
            match self.episodes.get_mut(place) {
                Some(old) => *old = episode,
                None => self.episodes.push(episode),
            }
        }
        arrays::fill(observations, &self.observations())?;
        Ok(self.episodes.iter().map(|it| it.trial).collect())
    }

    /// Fills the last two arrays, and gives the episodes that ended, and the places of those cut off.
    fn step(
        &mut self,
        py: Python<'_>,
        actions: &Bound<'_, PyAny>,
        observations: &Bound<'_, PyAny>,
        rewards: &Bound<'_, PyAny>,
    ) -> PyResult<(Vec<Ending>, Vec<usize>)> {
        let (actions, width, mut endings) = (
            arrays::read::<f64>(actions)?,
            self.users * self.widths().2,
            Default::default(),
        );
        if self.episodes.is_empty() {
            return Err(RunError::new_err("call reset() before step()"));
        }
        if actions.len() != width * self.episodes.len() || actions.iter().any(|it| it.is_nan()) {
            return Err(input(format!(
                "each environment takes {width} of the actions' numbers, from -1 to 1, and none may be NaN"
            )));
        }
        let stepped = py.detach(|| {
            let each = actions.chunks(width).enumerate();
            let rewards: Result<Vec<_>, _> = each
                .map(|(place, choice)| self.step_one(place, choice, &mut endings))
                .collect();
            rewards.map(|rewards| (rewards, self.observations()))
        });
        let (earned, seen) = stepped.map_err(to_python)?;
        arrays::fill(rewards, &earned)?;
        arrays::fill(observations, &seen)?;
        Ok(endings)
    }
}
