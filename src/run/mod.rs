//! One policy, or the certified optimum, on one instance.

mod audition;
mod framed;
mod learner;
mod registry;
mod shared;
mod solution;
mod stored;
mod trial;

pub use registry::Registry;
pub use solution::{Solution, optimal_schedule, solve};
pub use trial::{PreparedPolicy, Run};
