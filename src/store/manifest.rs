//! The JSON files of a stored campaign.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use sha2::{Digest, Sha256};

use crate::results::{CampaignLayout, Departure};

/// A SHA-256, in hexadecimal, of all that decides a campaign's rows.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct CampaignId(String);

impl CampaignId {
    pub(crate) fn of(hasher: Sha256) -> Self {
        Self(crate::support::words::hex(&hasher.finalize()))
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }
}

impl TryFrom<String> for CampaignId {
    type Error = &'static str;

    fn try_from(digits: String) -> Result<Self, Self::Error> {
        let valid = digits.len() == 64 && digits.bytes().all(|digit| digit.is_ascii_hexdigit());
        valid
            .then_some(Self(digits))
            .ok_or("a campaign's id has 64 hexadecimal digits")
    }
}

/// `manifest.json`: what was run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub format_version: u32,
    pub program_version: String,
    pub id: CampaignId,
    pub name: String,
    pub trials: u64,
    /// The first sweep point's values, in SI units and with the defaults filled in.
    pub config: Value,
    /// Each swept key's values.
    pub sweep: Map<String, Value>,
    /// Each trace's SHA-256, by its path in the config.
    pub traces: Map<String, Value>,
    /// For each policy that is not built in, its command or its version.
    pub programs: Map<String, Value>,
}

/// `store/description.json`: what the tables and the report need besides the trials.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Description {
    pub id: CampaignId,
    pub layout: CampaignLayout,
    pub config_text: String,
    /// The words of the `show` command that replays a trial, less `--point` and `--trial`.
    pub replay: Vec<String>,
    pub warnings: Vec<String>,
}

/// `store/departure.json`: the first trial, as far as the departure figure needs it.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Sample {
    pub id: CampaignId,
    /// `None` if no short part of the trial could stand for it, and no figure was asked for.
    pub departure: Option<Departure>,
    /// All that was replayed, for zooming in. Format version 1 has none.
    pub whole: Option<Departure>,
}
