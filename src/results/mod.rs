//! What a campaign found: its rows, their statistics, and one trial in detail.

mod activity;
mod cells;
mod csv;
mod departure;
mod digest;
mod drains;
mod elasticities;
mod flows;
mod layout;
mod metric;
mod miss_interval;
mod pairs;
mod rows;
pub(crate) mod run_tables;
mod signed_ranks;
mod statistics;
mod store;
mod summary;
mod table;
mod thinning;
mod users;
mod warnings;
mod year;

pub(crate) use year::{Slice, Year};

pub use table::{Column, Table};

pub(crate) use activity::{Activity, IN_A_PHASE, RadioStates};
pub(crate) use cells::{Datum, Rows};
pub(crate) use csv::{Csv, CsvFile};
pub(crate) use departure::{Departure, SHOWN_USERS, Sender};
pub(crate) use digest::Digest;
pub(crate) use drains::DRAINS;
pub(crate) use elasticities::{Elasticities, Elasticity, Site};
pub(crate) use flows::FlowRows;
pub(crate) use layout::{
    CampaignLayout, PointLabel, PolicyLabel, SweptKey, SweptValue, spread, usual_max_miss,
};
pub(crate) use metric::{Measurand, Metric, Statistic};
pub(crate) use pairs::{pair_rows, pairs_header};
pub(crate) use rows::{trial_rows, trials_header};
pub(crate) use statistics::{Estimate, RunningMean, quantile, t_quantile};
pub(crate) use summary::{CampaignSummary, Score, Undercuts};
pub(crate) use table::TableBuilder;
pub(crate) use thinning::{Signal, TimeWindow};
pub(crate) use users::UserRows;

#[cfg(test)]
pub(crate) mod fixtures;
