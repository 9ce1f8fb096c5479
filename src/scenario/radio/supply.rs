//! Powers and energies, which a datasheet gives as currents and charges.

use crate::config::{Dimension, Params, Quantity};
use crate::model::Error;

/// The voltage, if the config gives one.
#[derive(Debug, Clone, Copy)]
pub(in crate::scenario) struct Voltage(pub Option<f64>);

impl Voltage {
    /// The table's own `voltage`, or else that of `other`.
    pub(in crate::scenario) fn read(own: &Params, other: Option<&Params>) -> Result<Self, Error> {
        let voltage = |table: &Params| table.positive("voltage", Dimension::Voltage);
        Ok(Self(
            voltage(own)?.or(other.map(voltage).transpose()?.flatten()),
        ))
    }

    /// A power, or a current.
    pub(in crate::scenario) fn watts(
        self,
        params: &Params,
        key: &str,
    ) -> Result<Option<f64>, Error> {
        self.measure(params, key, Dimension::Power, Dimension::Current)
    }

    /// An energy, or a charge.
    pub(in crate::scenario) fn joules(
        self,
        params: &Params,
        key: &str,
    ) -> Result<Option<f64>, Error> {
        self.measure(params, key, Dimension::Energy, Dimension::Charge)
    }

    fn measure(
        self,
        params: &Params,
        key: &str,
        own: Dimension,
        electric: Dimension,
    ) -> Result<Option<f64>, Error> {
        let unit = params
            .peek(key)
            .and_then(|text| Quantity::parse(text).ok()?.unit);
        if unit.is_none_or(|unit| unit.dimension != electric) {
            let or = self.0.map(|_| format!(", or {}", electric.description()));
            let expected = own.description().to_owned() + &or.unwrap_or_default();
            let value = params.convert(key, &expected, |quantity| quantity.to_si(own))?;
            return Ok(value.inspect(|&value| params.resolve_number(key, value, own.symbol())));
        }
        let voltage = self.0.ok_or_else(|| {
            let what = if electric == Dimension::Current {
                "a current"
            } else {
                "a charge"
            };
            params.error(
                key,
                format!("`{key}` is {what}, which needs a `voltage` in [radio] or [battery]"),
            )
        })?;
        let value = params
            .measure(key, electric)?
            .map(|amount| amount * voltage);
        Ok(value.inspect(|&value| params.resolve_number(key, value, own.symbol())))
    }
}
