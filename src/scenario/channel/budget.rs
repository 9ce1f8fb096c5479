//! The gain that follows from a distance, a carrier and a receiver's noise.

use std::f64::consts::PI;

use crate::config::{Dimension, Params};
use crate::model::{Error, limits};
use crate::scenario::amount::{Amount, Grain};
use crate::scenario::stream::{Purpose, Trial};
use crate::support::words;

pub(super) const KEYS: [&str; 8] = [
    "distance",
    "carrier",
    "path_loss_exponent",
    "reference_distance",
    "noise_figure",
    "tx_antenna_gain",
    "rx_antenna_gain",
    "extra_loss",
];

const LIGHT_SPEED: f64 = 299_792_458.0;

/// Boltzmann's constant times 290 K, in watts per hertz.
const NOISE_DENSITY: f64 = 1.380_649e-23 * 290.0;

/// Free space up to the reference distance, and a power law from there.
#[derive(Debug, Clone)]
pub(super) struct LinkBudget {
    /// If the distance is drawn. The rest is then for its mean.
    drawn: Option<Placing>,
    path_loss: f64,
    pub noise: f64,
    pub gain: f64,
}

#[derive(Debug, Clone)]
struct Placing {
    millimetres: Amount,
    purpose: Purpose,
    exponent: f64,
    reference: f64,
}

impl LinkBudget {
    pub(super) fn read(params: &Params, bandwidth: Option<f64>) -> Result<Self, Error> {
        let needed =
            |key, dimension| params.required(key, |params, key| params.positive(key, dimension));
        let or = |key, dimension, default| {
            Ok::<_, Error>(
                params
                    .positive(key, dimension)?
                    .unwrap_or_else(|| params.or_default(key, default)),
            )
        };
        let decibels = |key| {
            Ok::<_, Error>(
                params
                    .decibels(key)?
                    .unwrap_or_else(|| params.or_default(key, 0.0)),
            )
        };
        let loss = |key| match decibels(key)? {
            ..0.0 => Err(params.error(key, format!("`{key}` is 0 dB or more"))),
            loss => Ok(libm::exp10(loss / 10.0)),
        };
        let drawn = match params.has_table("distance") {
            true => Amount::read(params, "distance", Grain::Millimetre)?,
            false => None,
        };
        let (distance, carrier) = (
            (drawn.as_ref()).map_or_else(
                || needed("distance", Dimension::Length),
                |it| Ok(it.mean() / 1e3),
            )?,
            needed("carrier", Dimension::Frequency)?,
        );
        let (exponent, reference) = (
            or("path_loss_exponent", Dimension::Ratio, 2.0)?,
            or("reference_distance", Dimension::Length, 1.0)?,
        );
        let bandwidth = bandwidth.ok_or_else(|| {
            params.error(
                "distance",
                "a link budget needs `bandwidth` in [radio], for the noise power",
            )
        })?;
        if distance < reference {
            return Err(params.error(
                "distance",
                format!("the path-loss law starts at {reference} m: lower `reference_distance`"),
            ));
        }
        let spreading = 4.0 * PI * reference * carrier / LIGHT_SPEED;
        let path_loss = spreading * spreading * libm::pow(distance / reference, exponent);
        if path_loss < 1.0 || carrier < bandwidth / 2.0 {
            let message = format!(
                "a carrier of {} is too low for this distance and bandwidth; a bare number is in Hz",
                words::precise_quantity(carrier, "Hz")
            );
            return Err(params.error("carrier", message));
        }
        let noise = NOISE_DENSITY * bandwidth * loss("noise_figure")?;
        let antennas =
            libm::exp10((decibels("tx_antenna_gain")? + decibels("rx_antenna_gain")?) / 10.0);
        let gain = antennas / (path_loss * loss("extra_loss")? * noise);
        if !(limits::SMALLEST..=limits::LARGEST).contains(&gain) {
            return Err(params.error(
                "distance",
                format!("this link budget gives a gain of {gain:?}, outside 1e-60 to 1e60"),
            ));
        }
        Ok(Self {
            drawn: drawn.map(|millimetres| Placing {
                millimetres,
                purpose: Purpose::new("channel", "distance"),
                exponent,
                reference,
            }),
            path_loss,
            noise,
            gain,
        })
    }

    pub(super) fn is_drawn(&self) -> bool {
        self.drawn.is_some()
    }

    /// A trial's gain over that at the mean distance. The law holds from its reference distance on.
    pub(super) fn draw(&self, trial: Trial) -> f64 {
        self.drawn.as_ref().map_or(1.0, |it| {
            let drawn = it.millimetres.draw(&mut it.purpose.stream(trial)) as f64;
            libm::pow(
                it.millimetres.mean() / drawn.max(1e3 * it.reference),
                it.exponent,
            )
        })
    }

    pub(super) fn describe(&self) -> String {
        let drawn = self
            .drawn
            .as_ref()
            .map(|it| format!("a drawn distance, {}; there, ", it.millimetres.describe()));
        format!(
            "{}path loss {}, noise {}m, gain {}",
            drawn.unwrap_or_default(),
            words::decibels(self.path_loss),
            words::decibels(self.noise * 1e3),
            words::gain(self.gain)
        )
    }
}
