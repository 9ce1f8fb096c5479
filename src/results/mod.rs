//! What a campaign found: its rows, their statistics, and one trial in detail.

mod activity;
mod cells;
mod csv;
mod departure;
mod digest;
mod elasticities;
mod flows;
mod layout;
mod measure;
mod miss_interval;
mod pairs;
mod rows;
pub(crate) mod run_tables;
mod signed_ranks;
mod statistics;
mod summary;
mod table;
mod thinning;
mod warnings;

pub use table::{Column, Table};

pub(crate) use activity::{Activity, Supply};
pub(crate) use cells::{Cell, Rows};
pub(crate) use csv::{Csv, CsvFile};
pub(crate) use departure::{Departure, Sender};
pub(crate) use digest::Digest;
pub(crate) use elasticities::{Elasticities, Elasticity, Site};
pub(crate) use flows::FlowRows;
pub(crate) use layout::{Layout, Point, PolicyLabel, SweptKey, SweptValue, spread, usual_max_miss};
pub(crate) use measure::{Measure, Statistic, Subject};
pub(crate) use pairs::{pair_rows, pairs_header};
pub(crate) use rows::{trial_rows, trials_header};
pub(crate) use statistics::{Estimate, Moments, quantile, t_quantile};
pub(crate) use summary::{Score, Summary, Undercuts};
pub(crate) use table::TableBuilder;
pub(crate) use thinning::{Signal, Window};

#[cfg(test)]
pub(crate) mod fixtures;
