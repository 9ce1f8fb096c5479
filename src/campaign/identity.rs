//! What makes two campaigns the same, so that one may carry on from the other's results.

use serde_json::{Map, Value, json};
use sha2::{Digest, Sha256};

use super::point::Points;
use crate::policy::Provenance;
use crate::results::CampaignLayout;
use crate::store::{CampaignId, Codec, FORMAT_VERSION, Manifest};

const PROGRAM_VERSION: &str = env!("CARGO_PKG_VERSION");

/// A hash of each point's resolved config, which has neither `name` nor `trials`.
#[derive(Default)]
pub(super) struct Identity {
    hasher: Sha256,
    first_config: Option<Value>,
}

impl Identity {
    pub(super) fn add_point(&mut self, resolved: Value) {
        self.hasher.update(resolved.to_string());
        self.first_config.get_or_insert(resolved);
    }

    pub(super) fn manifest(
        mut self,
        layout: &CampaignLayout,
        points: &Points,
        trials: u64,
    ) -> Manifest {
        let (sweep, programs) = (sweep(layout), programs(layout, points));
        let traces = points.cache.traces.hashes().into_iter();
        let traces: Map<_, _> = traces.map(|(path, hash)| (path, hash.into())).collect();
        let rest = json!([
            PROGRAM_VERSION,
            Codec::own_list(),
            sweep,
            layout.policies,
            programs
        ]);
        self.hasher.update(rest.to_string());
        Manifest {
            format_version: FORMAT_VERSION,
            program_version: PROGRAM_VERSION.into(),
            id: CampaignId::of(self.hasher),
            name: layout.name.clone(),
            trials,
            config: self.first_config.unwrap_or_default(),
            sweep,
            traces,
            programs,
        }
    }
}

/// Each swept key with its distinct values, in SI units.
fn sweep(layout: &CampaignLayout) -> Map<String, Value> {
    let values = |key: usize| {
        let json = |point: usize| {
            let value = &layout.points[point].values[key];
            let number = value.number.and_then(|_| value.text.parse().ok());
            number.map_or_else(|| value.text.clone().into(), Value::Number)
        };
        layout.firsts(key).into_iter().map(json).collect()
    };
    let keys = layout.keys.iter().enumerate();
    keys.map(|(at, key)| (key.name.clone(), values(at)))
        .collect()
}

fn programs(layout: &CampaignLayout, points: &Points) -> Map<String, Value> {
    let programs = layout.policies.iter().filter_map(|label| {
        let program = match &points.registry.find(&label.kind)?.origin {
            Provenance::BuiltIn => return None,
            Provenance::Program(pool) => json!({ "command": pool.command }),
            Provenance::Own(version) => json!({ "version": version }),
        };
        Some((label.name.clone(), program))
    });
    programs.collect()
}

/// Whether some policy's code can change without a trace.
pub(super) fn has_unversioned_policy(manifest: &Manifest) -> bool {
    manifest
        .programs
        .values()
        .any(|program| program["version"].is_null())
}
