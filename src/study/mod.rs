//! Questions that take many campaigns to answer: the best values of some keys, and which keys matter.

mod answer;
mod bench;
mod goal;
mod range;
mod search;
mod sensitivity;
mod tune;

pub use answer::Answer;
pub use goal::Goal;
pub use sensitivity::Sensitivity;

use crate::campaign::Config;
use crate::run::Registry;

/// One policy on one link, to [tune](Self::tune) or to find the [sensitivity](Self::sensitivity) of.
///
/// ```
/// use tautlink::{Config, Goal, Options, Registry, Study};
///
/// let config = Config::parse(
///     r#"horizon = 10
///        radio = { bandwidth = "1 kHz", circuit_power = 0, max_power = "1 W" }
///        traffic = { kind = "periodic", period = 1, size = "1 kbit", delay = 1 }
///        channel = { kind = "static", gain = 3 }"#,
/// )?;
/// let goal = Goal::minimize("traffic.delay").vary("traffic.delay", "0.1 s", "1 s").subject_to("miss_rate <= 0");
/// let answer = Study::new(&config, &Registry::new(), "online").tune(&goal, &Options::new())?;
///
/// // At its cap the radio sends 2 kbit/s.
/// assert!((answer.value("traffic.delay").unwrap() - 0.5).abs() < 1e-3);
/// # Ok::<(), tautlink::Error>(())
/// ```
#[derive(Clone)]
pub struct Study {
    config: Config,
    registry: Registry,
    policy: String,
    point: Option<usize>,
}

impl Study {
    /// `policy` is one of the config's, or of the registry's.
    pub fn new(config: &Config, registry: &Registry, policy: &str) -> Self {
        Self {
            config: config.clone(),
            registry: registry.clone(),
            policy: policy.to_owned(),
            point: None,
        }
    }

    /// Takes the swept keys' values from this point of the sweep.
    pub fn at_point(mut self, point: usize) -> Self {
        self.point = Some(point);
        self
    }
}
