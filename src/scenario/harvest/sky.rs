//! Sunlight on level ground, hour by hour: the sun's height, under random cloud.

use std::f64::consts::{PI, TAU};

use crate::config::Params;
use crate::model::{Error, Time};
use crate::scenario::stream::Stream;
use crate::support::normal::chance_below;
use crate::support::words;

pub(super) const KEYS: [&str; 5] = ["latitude", "day", "cloud", "cloud_time", "area"];

pub(super) const HOUR: Time = Time::from_nanos(3_600_000_000_000);
const DAY_S: f64 = 86_400.0;

/// The spread of the normal variable whose probability is the cloud's cover. Above 1, a sky is
/// mostly either clear or overcast.
const SPREAD: f64 = 1.5;

#[derive(Debug)]
pub(super) struct Sky {
    /// In degrees north.
    latitude: f64,
    /// That of the year on which the run begins, at midnight; from 1.
    day: u64,
    cloud: f64,
    cloud_time: Time,
}

impl Sky {
    pub(super) fn read(params: &Params) -> Result<Self, Error> {
        let latitude = params.required("latitude", Params::number)?;
        if latitude.abs() > 90.0 {
            return Err(params.error("latitude", "`latitude` is in degrees north, from -90 to 90"));
        }
        let day = params.optional("day", 1, Params::integer)?;
        if !(1..=365).contains(&day) {
            return Err(params.error("day", "`day` is the day of the year, from 1 to 365"));
        }
        let cloud = params.optional("cloud", 0.6, Params::number)?;
        if !(0.0..=1.0).contains(&cloud) {
            return Err(params.error(
                "cloud",
                "`cloud` is the mean share of the sky that is covered, as in \"60 %\"",
            ));
        }
        let cloud_time = params.span("cloud_time")?;
        let cloud_time =
            cloud_time.unwrap_or_else(|| Time::from_secs(params.or_default("cloud_time", DAY_S)));
        Ok(Self {
            latitude,
            day,
            cloud,
            cloud_time,
        })
    }

    pub(super) fn is_drawn(&self) -> bool {
        self.cloud > 0.0 && self.cloud < 1.0
    }

    /// In W/m², by Cooper's declination and Haurwitz's clear sky.
    fn clear(&self, secs: f64) -> f64 {
        let (day, latitude) = (
            self.day as f64 + (secs / DAY_S).floor(),
            self.latitude.to_radians(),
        );
        let declination = 23.45_f64.to_radians() * libm::sin(TAU * (284.0 + day) / 365.0);
        let hour_angle = TAU * (secs / DAY_S).fract() - PI;
        let height = libm::sin(latitude) * libm::sin(declination)
            + libm::cos(latitude) * libm::cos(declination) * libm::cos(hour_angle);
        if height > 0.0 {
            1098.0 * height * libm::exp(-0.059 / height)
        } else {
            0.0
        }
    }

    /// The mean of the normal variable at which the mean cover is `cloud`.
    fn centre(&self) -> f64 {
        let (mut low, mut high) = (-9.0, 9.0);
        for _ in 0..50 {
            let middle = (low + high) / 2.0;
            *(if chance_below(middle) < self.cloud {
                &mut low
            } else {
                &mut high
            }) = middle;
        }
        low * libm::hypot(1.0, SPREAD)
    }

    /// Each hour's start and irradiance, until `end`. Cloud dims it by Kasten and Czeplak's law.
    pub(super) fn draw(&self, end: Time, mut stream: Stream) -> impl Iterator<Item = (Time, f64)> {
        let (kept, centre) = (
            libm::exp(-HOUR.as_secs() / self.cloud_time.as_secs()),
            self.centre(),
        );
        let mut weather = stream.normal();
        let hours = std::iter::successors(Some(Time::ZERO), |&it| Some(it + HOUR));
        hours.take_while(move |&it| it < end).map(move |start| {
            weather = kept * weather + (1.0 - kept * kept).sqrt() * stream.normal();
            let clear = self.clear(start.as_secs() + HOUR.as_secs() / 2.0);
            let cover = if self.is_drawn() && clear > 0.0 {
                chance_below(centre + SPREAD * weather)
            } else {
                self.cloud
            };
            (start, clear * (1.0 - 0.75 * libm::pow(cover, 3.4)))
        })
    }

    pub(super) fn describe(&self) -> String {
        format!(
            "a sky at latitude {}, from day {} on, with {} of cloud",
            self.latitude,
            self.day,
            words::percent(self.cloud)
        )
    }
}
