//! One policy, or the certified optimum, on one instance.

mod audition;
mod endless;
mod learner;
mod registry;
mod solution;
mod stand_ins;
mod stored;
mod trial;

pub use registry::Registry;
pub use solution::{Solution, optimal_schedule, solve};
pub use trial::{PreparedPolicy, Run};
