//! A radio, and one instance of a link.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use tautlink::{
    Briefing, Channel, EnergyStore, Harvest, KnowledgeModel, Options, Packet, Params, Time,
};

use crate::arrays;
use crate::errors::input;

#[pyclass(frozen, module = "tautlink._native")]
pub(crate) struct Radio(tautlink::Radio);

fn gain(gain: f64) -> PyResult<f64> {
    Channel::constant(gain).map(|_| gain).map_err(input)
}

#[pymethods]
impl Radio {
    #[new]
    fn new(toml: &str) -> PyResult<Self> {
        Params::parse(toml)
            .and_then(|keys| tautlink::Radio::read(&keys))
            .map(Self)
            .map_err(input)
    }

    fn power(&self, rate: f64, gain: f64) -> PyResult<f64> {
        if rate.is_nan() || rate < 0.0 {
            return Err(input(format!("a rate is 0 or more, not {rate}")));
        }
        Ok(self.0.power(rate, self::gain(gain)?))
    }

    fn max_rate(&self, gain: f64) -> PyResult<f64> {
        Ok(self.0.max_rate(self::gain(gain)?))
    }

    fn efficient_rate(&self, gain: f64) -> PyResult<f64> {
        Ok(self.0.efficient_rate(self::gain(gain)?))
    }
}

#[pyclass(frozen, module = "tautlink._native")]
pub(crate) struct Instance {
    pub instance: tautlink::Instance,
    /// What its campaign tells policies. All instances of a point share it.
    pub briefing: Option<Arc<Briefing>>,
}

impl Instance {
    pub(crate) fn briefing(&self) -> PyResult<Arc<Briefing>> {
        let own = || Briefing::of(&self.instance).map(Arc::new).map_err(input);
        self.briefing.clone().map_or_else(own, Ok)
    }
}

/// The bytes that a packet, and a gain, take while an instance is made of arrays.
const MAKING: (u64, u64) = (112, 56);

/// Refuses an instance that could not be made, before any of it is.
#[pyfunction]
pub(crate) fn check_size(packets: u64, gains: u64) -> PyResult<()> {
    tautlink::Instance::check_size(packets, gains).map_err(input)?;
    let bytes = packets * MAKING.0 + gains * MAKING.1;
    Options::new()
        .check_room("this instance", bytes)
        .map_err(input)
}

/// A quantity such as `12 ms` in SI units.
#[pyfunction]
pub(crate) fn in_si_units(text: &str) -> PyResult<f64> {
    Params::in_si_units(text).map_err(input)
}

fn time(name: &str, index: usize, secs: f64) -> PyResult<Time> {
    match secs.is_finite() {
        true => Ok(Time::from_secs(secs)),
        false => Err(input(format!(
            "{name}[{index}] is {secs}, which is no time"
        ))),
    }
}

fn whole(name: &str, index: usize, value: f64) -> PyResult<u64> {
    match value >= 0.0 && value.fract() == 0.0 {
        true => Ok(value as u64),
        false => Err(input(format!(
            "{name}[{index}] is {value}, and must be a whole number, 0 or more"
        ))),
    }
}

fn packets(
    [arrival, deadline, size]: [Vec<f64>; 3],
    flow: Option<Vec<f64>>,
    partial: Option<Vec<f64>>,
) -> PyResult<Vec<Packet>> {
    if let Some(last) = arrival.windows(2).position(|pair| pair[0] > pair[1]) {
        let (next, order) = (
            last + 1,
            "sort the packets by arrival, as with numpy.argsort",
        );
        return Err(input(format!(
            "arrival[{next}] is {} s, before arrival[{last}] at {} s: {order}",
            arrival[next], arrival[last]
        )));
    }
    let packet = |(index, ((&arrival, &deadline), &size)): (usize, ((&f64, &f64), &f64))| {
        let flow = flow
            .as_ref()
            .and_then(|it| it.get(index))
            .map_or(Ok(0), |&it| whole("flow", index, it))?;
        let packet = Packet::new(
            time("arrival", index, arrival)?,
            time("deadline", index, deadline)?,
            whole("size", index, size)?,
        );
        packet
            .and_then(|it| it.with_flow(flow as usize))
            .map(|it| it.with_partial(partial.as_ref().is_some_and(|it| it[index] != 0.0)))
            .map_err(|error| input(format!("packet {index}: {error}")))
    };
    let mut packets = Vec::with_capacity(arrival.len());
    for columns in arrival.iter().zip(&deadline).zip(&size).enumerate() {
        packets.push(packet(columns)?);
    }
    Ok(packets)
}

fn channel(gains: Vec<f64>, block: Option<f64>, starts: Option<Vec<f64>>) -> PyResult<Channel> {
    let channel = match (block, starts, &gains[..]) {
        (None, None, &[gain]) => Channel::constant(gain),
        (Some(secs), None, _) => Channel::blocks(Time::from_secs(secs), gains),
        (None, Some(starts), _) => {
            let times = starts
                .into_iter()
                .enumerate()
                .map(|(index, secs)| time("gain_time", index, secs));
            let steps = Channel::steps(times.collect::<PyResult<Vec<_>>>()?.into_iter().zip(gains));
            return steps.map_err(|error| input(format!("`gain` and `gain_time`: {error}")));
        }
        _ => {
            return Err(input(
                "`gain` is one number, or else needs just one of `block` and `gain_time`",
            ));
        }
    };
    channel.map_err(input)
}

#[pymethods]
impl Instance {
    /// The arrays hold doubles, and their lengths have been checked.
    #[new]
    #[allow(clippy::too_many_arguments)]
    fn new(
        radio: &Radio,
        columns: [Bound<'_, PyAny>; 3],
        flow: Option<Bound<'_, PyAny>>,
        partial: Option<Bound<'_, PyAny>>,
        gain: Bound<'_, PyAny>,
        block: Option<f64>,
        gain_time: Option<Bound<'_, PyAny>>,
        horizon: f64,
        knowledge: Option<&str>,
        seed: u64,
    ) -> PyResult<Self> {
        let optional =
            |array: Option<Bound<'_, PyAny>>| array.as_ref().map(arrays::read).transpose();
        let [arrival, deadline, size] = columns.each_ref().map(arrays::read);
        let packets = packets(
            [arrival?, deadline?, size?],
            optional(flow)?,
            optional(partial)?,
        )?;
        let channel = channel(arrays::read(&gain)?, block, optional(gain_time)?)?;
        let instance = tautlink::Instance::new(radio.0.clone(), packets, channel).map_err(input)?;
        let mut instance = instance
            .with_horizon(Time::from_secs(horizon))
            .with_trial(seed, 0);
        if let Some(toml) = knowledge {
            let model = Params::parse(toml).and_then(|keys| KnowledgeModel::read(&keys, &radio.0));
            instance = model
                .and_then(|model| instance.with_knowledge(model, seed))
                .map_err(input)?;
        }
        Ok(Self {
            instance,
            briefing: None,
        })
    }

    #[staticmethod]
    fn of_users(users: Vec<PyRef<'_, Self>>) -> PyResult<Self> {
        let users: Vec<_> = users.iter().map(|it| it.instance.clone()).collect();
        Ok(Self {
            instance: tautlink::Instance::of_users(&users).map_err(input)?,
            briefing: None,
        })
    }

    /// The `values` are lumps, or else powers.
    fn with_harvest(
        &self,
        battery: &str,
        times: Bound<'_, PyAny>,
        values: Bound<'_, PyAny>,
        are_lumps: bool,
    ) -> PyResult<Self> {
        let times = arrays::read(&times)?
            .into_iter()
            .enumerate()
            .map(|(index, secs)| time("time", index, secs));
        let rows = times
            .collect::<PyResult<Vec<_>>>()?
            .into_iter()
            .zip(arrays::read(&values)?);
        let harvest = if are_lumps {
            Harvest::lumps(rows)
        } else {
            Harvest::powers(rows)
        };
        let store =
            Params::parse(battery).and_then(|it| EnergyStore::read(&it, self.instance.radio()));
        Ok(Self {
            instance: self
                .instance
                .clone()
                .with_harvest(harvest.map_err(input)?, store.map_err(input)?),
            briefing: None,
        })
    }

    fn users(&self) -> Vec<Self> {
        let own = |it| Self {
            instance: self.instance.user(it),
            briefing: None,
        };
        (0..self.instance.users()).map(own).collect()
    }

    /// The protocol's `start`, as JSON.
    fn start(&self) -> PyResult<String> {
        self.briefing()?.to_json(&Params::default()).map_err(input)
    }

    fn end(&self) -> f64 {
        self.instance.end().as_secs()
    }

    fn arrays<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (all, packets) = (PyDict::new(py), self.instance.packets().iter());
        let secs = |of: fn(&Packet) -> Time| {
            arrays::numbers(py, packets.clone().map(|it| of(it).as_secs()))
        };
        let counts = |of: fn(&Packet) -> u64| arrays::counts(py, packets.clone().map(of));
        all.set_item("arrival", secs(Packet::arrival)?)?;
        all.set_item("deadline", secs(Packet::deadline)?)?;
        all.set_item("size", counts(Packet::payload_bits)?)?;
        all.set_item("flow", counts(|it| it.flow() as u64)?)?;
        let users = (0..packets.len()).map(|it| self.instance.user_of(it) as u64);
        all.set_item("user", arrays::counts(py, users)?)?;
        let partial = counts(|it| it.is_partial().into())?;
        all.set_item("partial", partial.call_method1("astype", ("bool",))?)?;
        let steps = |of: fn((Time, f64)) -> f64| {
            arrays::numbers(py, self.instance.channel().iter().map(of))
        };
        all.set_item("gain", steps(|it| it.1)?)?;
        all.set_item("gain_time", steps(|it| it.0.as_secs())?)?;
        Ok(all)
    }
}
