//! What no caller can be made to see: a solver's fault.

use super::*;
use crate::model::Outcome;
use crate::run::Registry;
use crate::store::{Block, Folder, Inventory, Shard, ShardWriter};

const CONFIG: &str = r#"
    policies = ["optimal"]
    trials = 3
    horizon = 1
    radio = { bandwidth = 1, circuit_power = 1 }
    traffic = { kind = "periodic", period = 1, size = 1, delay = 1 }
    channel = { kind = "static", gain = 1 }
"#;

#[test]
fn an_open_certificate_is_a_fault_that_keeps_the_results() {
    let scratch = tempfile::tempdir().unwrap();
    let (path, store) = (scratch.path().join("link.toml"), Store::new(scratch.path()));
    std::fs::write(&path, CONFIG).unwrap();
    let campaign = Campaign::new(&Config::load(path).unwrap(), &Registry::new()).unwrap();
    let options = Options::new().with_report(false);
    campaign.prepare_shards(&store, &options).unwrap();
    let (folder, id) = (Folder::new(store.folder(&campaign)), &campaign.manifest.id);
    let mut inventory = Inventory::scan(&folder, id, campaign.grid(), |_| true).unwrap();
    let writer = ShardWriter::resume(&folder, Shard::WHOLE, &mut inventory).unwrap();
    let mut block = Block::default();
    for (trial, bound) in (0..).zip([1.0, 1.0 - 1e-8, 1.0 - 1e-10]) {
        let outcome = Outcome {
            transmit_j: 1.0,
            lower_bound_j: Some(bound),
            ..Outcome::default()
        };
        block.push(TrialId { point: 0, trial }, &[outcome]);
    }
    writer.write(&mut block).unwrap();

    let results = Results::merge(folder.path(), &options).unwrap();
    let fault = results.check_certificates().unwrap_err().to_string();
    assert!(fault.ends_with("--point 0 --trial 1"), "{fault}");
    let table = std::fs::read_to_string(folder.path().join("trials.csv")).unwrap();
    assert_eq!(table.lines().count(), 4);
}
