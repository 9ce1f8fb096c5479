//! `[battery]`.

use super::Voltage;
use crate::config::{Dimension, Params, Quantity};
use crate::model::{Battery, EnergyStore, Error, Radio};
use crate::support::words::quantity;

/// `supply` is the battery's own voltage. It also gives the battery as a store for a harvest.
pub(in crate::scenario) fn read_battery(
    params: &Params,
    supply: Voltage,
    radio: Voltage,
) -> Result<(Battery, EnergyStore), Error> {
    params.only(&[
        "capacity",
        "voltage",
        "regulator",
        "load",
        "self_discharge",
        "usable",
        "max_current",
        "cutoff",
        "initial",
        "restart",
    ])?;
    let dimension = |quantity: Quantity| match quantity.unit.map(|unit| unit.dimension) {
        Some(dimension @ (Dimension::Charge | Dimension::Energy | Dimension::Capacitance)) => {
            Ok(dimension)
        }
        _ => Err("this has no such unit".to_owned()),
    };
    let expected = "a charge, an energy or a capacitance, as in \"225 mAh\", \"2.5 Wh\" or \"1 F\"";
    let dimension = params.required("capacity", |params, key| {
        params.convert(key, expected, dimension)
    })?;
    let capacity = params.required("capacity", |params, key| params.positive(key, dimension))?;
    if dimension != Dimension::Capacitance && params.has("cutoff") {
        return Err(params.error("cutoff", "`cutoff` goes with a `capacity` in farads; for a battery, `usable` is the share that can be used"));
    }
    let capacity_j = match supply.0 {
        _ if dimension == Dimension::Energy => capacity,
        Some(voltage) if dimension == Dimension::Capacitance => {
            capacitor_j(params, capacity, voltage)?
        }
        Some(voltage) => capacity * voltage,
        None => return Err(params.missing("voltage", "it turns the charge into joules")),
    };
    let load_w = params.optional("load", 0.0, |params, key| supply.watts(params, key))?;
    if load_w < 0.0 {
        return Err(params.error("load", "`load` cannot be negative"));
    }
    let self_discharge = params.optional("self_discharge", 0.0, Params::number)?;
    if !(0.0..1.0).contains(&self_discharge) {
        let message =
            "`self_discharge` is the share of the capacity that is lost each year, as in \"1 %\"";
        return Err(params.error("self_discharge", message));
    }
    let usable = params.optional("usable", 1.0, Params::number)?;
    if !(usable > 0.0 && usable <= 1.0) {
        let message = "`usable` is the share of the capacity that can be used: above 0 and at most 1, as in \"80 %\"";
        return Err(params.error("usable", message));
    }
    let efficiency = read_regulator(params, supply.0.zip(radio.0).unwrap_or((1.0, 1.0)))?;
    let mut battery = Battery {
        usable,
        capacity_j,
        baseline: None,
        load_w,
        self_discharge,
        voltage: supply.0,
        efficiency,
    };
    let store = || {
        let mut store = EnergyStore::new(usable * capacity_j)?.with_regulator(efficiency)?;
        store = params
            .number("initial")?
            .into_iter()
            .try_fold(store, EnergyStore::with_initial)?;
        store = params
            .number("restart")?
            .into_iter()
            .try_fold(store, EnergyStore::with_restart)?;
        store
            .with_load(load_w)?
            .with_leak(battery.self_discharge_w())
    };
    let store = store().map_err(|it| params.locate(it))?;
    battery.usable *= store.initial();
    Ok((battery, store))
}

impl EnergyStore {
    /// From the keys of a config's `[battery]`, with their units, for this `radio`.
    pub fn read(params: &Params, radio: &Radio) -> Result<Self, Error> {
        let own = Voltage(Voltage::read(params, None)?.0.or(radio.voltage()));
        let (battery, store) = read_battery(params, own, Voltage(radio.voltage().or(own.0)))?;
        check_current(params, battery, radio)?;
        params.finish().map(|()| store)
    }
}

/// What a capacitor gives from its `voltage` down to its `cutoff`.
fn capacitor_j(params: &Params, farads: f64, voltage: f64) -> Result<f64, Error> {
    let cutoff = params.measure("cutoff", Dimension::Voltage)?;
    let cutoff = cutoff.ok_or_else(|| {
        params.missing(
            "cutoff",
            "the least voltage that the device runs on, as in \"2 V\"",
        )
    })?;
    if !(0.0..voltage).contains(&cutoff) {
        return Err(params.error(
            "cutoff",
            format!("`cutoff` is from 0 to below the `voltage`, {voltage} V"),
        ));
    }
    if params.says("regulator", "linear") {
        let message = "a capacitor's voltage falls as it empties, so a linear regulator's loss would change too: give a converter's efficiency, such as \"85 %\"";
        return Err(params.error("regulator", message));
    }
    Ok(farads * (voltage * voltage - cutoff * cutoff) / 2.0)
}

/// Refuses a radio that can take more from the battery than its `max_current`.
pub(in crate::scenario) fn check_current(
    params: &Params,
    battery: Battery,
    radio: &Radio,
) -> Result<(), Error> {
    let Some(most) = params.positive("max_current", Dimension::Current)? else {
        return Ok(());
    };
    let voltage = battery
        .voltage
        .ok_or_else(|| params.missing("voltage", "it turns the radio's draw into a current"))?;
    let fault = match radio.highest_draw() / battery.efficiency / voltage {
        amperes if amperes <= most * (1.0 + 1e-9) => return Ok(()),
        f64::INFINITY => "any current at all: give it a `max_power`".to_owned(),
        amperes => format!(
            "{}: lower its highest power, or choose a stronger battery",
            quantity(amperes, "A", 4)
        ),
    };
    Err(params.error(
        "max_current",
        format!(
            "the battery gives {} at most, and the radio can draw {fault}",
            quantity(most, "A", 4)
        ),
    ))
}

/// The share of the battery's power that reaches the radio.
fn read_regulator(params: &Params, (battery_v, radio_v): (f64, f64)) -> Result<f64, Error> {
    let choices =
        "\"linear\", which passes the current, or a converter's efficiency, such as \"85 %\"";
    let is_word = params
        .peek("regulator")
        .is_some_and(|it| it.trim_start().starts_with(char::is_alphabetic));
    if is_word && params.keyword("regulator", &["linear"])?.is_some() {
        if radio_v > battery_v {
            let message = format!(
                "a linear regulator cannot raise {battery_v} V to the radio's {radio_v} V: give a converter's efficiency"
            );
            return Err(params.error("regulator", message));
        }
        return Ok(radio_v / battery_v);
    }
    match params.number("regulator")? {
        Some(share) if share > 0.0 && share <= 1.0 => Ok(share),
        Some(_) => Err(params.error("regulator", format!("`regulator` is {choices}"))),
        None if battery_v == radio_v => Ok(1.0),
        None => Err(params.missing(
            "regulator",
            &format!("it gives {battery_v} V and the radio takes {radio_v} V, so say what lies between them: {choices}"),
        )),
    }
}
