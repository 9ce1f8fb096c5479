//! A config file, and the values that `--set` and a sweep put into it.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::Params;
use super::edit::{self, put};
use super::node::{Entry, Node, Place, Value};
use super::sweep::{self, Axis};
use crate::model::Error;

const MOST_BYTES: u64 = 4 << 20;

/// A parsed config. Clones share whatever they have not changed.
#[derive(Debug, Clone)]
pub(crate) struct Document {
    root: Node,
    folder: Arc<Path>,
    overrides: Arc<Vec<Entry>>,
}

impl Document {
    pub(crate) fn load(path: &Path) -> Result<Self, Error> {
        let (mut text, name) = (String::new(), path.display().to_string());
        File::open(path)
            .and_then(|file| as_text(file.take(MOST_BYTES + 1)).read_to_string(&mut text))
            .map_err(|error| {
                Error::input(format!("cannot read {name}: {error}"))
                    .placed_in(&name)
                    .with_cause(error)
            })?;
        if text.len() as u64 > MOST_BYTES || text.contains('\0') {
            let message = match text.len() as u64 > MOST_BYTES {
                true => "a config may have at most 4 MiB: put measured data in a trace file",
                false => {
                    "this has NUL bytes, as UTF-16 with no byte-order mark has: save it as UTF-8"
                }
            };
            return Err(Error::input(message).within(&name).placed_in(&name));
        }
        Self::parse(&text, path)
    }

    /// `path` names the text in errors, and trace files are found from its folder.
    pub(crate) fn parse(text: &str, path: &Path) -> Result<Self, Error> {
        let mut text = text
            .trim_start_matches('\u{feff}')
            .replace("\r\n", "\n")
            .replace('\r', "\n");
        if !text.ends_with('\n') {
            text.push('\n');
        }
        Ok(Self {
            root: Node::parse(&Place::whole(path.display().to_string(), text))?,
            folder: path.parent().unwrap_or(path).into(),
            overrides: Arc::default(),
        })
    }

    /// The file's text, in UTF-8 with plain line ends.
    pub(crate) fn text(&self) -> &str {
        &self.root.place.source.text
    }

    /// Applies one `KEY=VALUE`. Call it before [`Self::take_sweep`].
    pub(crate) fn set(&mut self, argument: &str) -> Result<(), Error> {
        self.set_by("--set", argument)
    }

    /// The same, for errors to blame on `flag`.
    pub(crate) fn set_by(&mut self, flag: &str, argument: &str) -> Result<(), Error> {
        let whole = Place::whole(flag, argument);
        let Some((key, _)) = argument.split_once('=') else {
            return Err(whole.error("--set takes KEY=VALUE, as in radio.circuit_power=2"));
        };
        let value_place = whole.at(key.len() + 1..argument.len());
        let node = Node::parse_argument(&value_place)
            .ok_or_else(|| value_place.error("this is not a TOML list or table"))?;
        let mut entry = Entry::new(
            key.replace(['"', '\''], "").trim(),
            whole.at(0..key.len()),
            node,
        );
        entry.overridden = true;
        if &*entry.key == "policies" {
            edit::keep_definitions(&self.root, &mut entry.node);
        }
        match entry.key.strip_prefix("sweep.") {
            Some(swept) => sweep::set(&mut self.root, entry.renamed(swept))?,
            None => put(&mut self.root, &entry)?,
        }
        Arc::make_mut(&mut self.overrides).push(entry);
        Ok(())
    }

    pub(crate) fn has(&self, key: &str) -> bool {
        self.root.entry(key).is_some()
    }

    /// Adds each of these policies that the config does not list.
    pub(crate) fn list_policies(&mut self, names: &[&str]) -> Result<(), Error> {
        edit::list_policies(&mut self.root, names)
    }

    /// Removes `[sweep]`, and gives its axes in the file's order.
    pub(crate) fn take_sweep(&mut self) -> Result<Vec<Axis>, Error> {
        let Some(table) = self.root.get("sweep").cloned() else {
            return Ok(Vec::new());
        };
        if let Value::Table(entries) = &mut self.root.value {
            Arc::make_mut(entries).retain(|entry| &*entry.key != "sweep");
        }
        sweep::axes(&table, &self.overrides)
    }

    /// This config with the value that `axis` has at the point `index` in place.
    pub(crate) fn with(&self, axis: &Axis, index: usize) -> Result<Self, Error> {
        let mut point = self.clone();
        put(&mut point.root, &axis.entry(index))?;
        // A `--set` of a key inside a swept table holds for each of its values.
        let table = format!("{}.", axis.key());
        let inside = |entry: &&Entry| entry.key.starts_with(&table);
        self.overrides
            .iter()
            .filter(inside)
            .try_for_each(|entry| put(&mut point.root, entry))?;
        Ok(point)
    }

    /// A fresh reader of the top table. It and its sub-tables remember what was read through them.
    pub(crate) fn root(&self) -> Params {
        Params::new(self.root.clone(), String::new(), Arc::clone(&self.folder))
    }
}

/// UTF-8, or what a byte-order mark says. Any other byte becomes U+FFFD.
pub(crate) fn as_text(bytes: impl Read) -> impl Read {
    encoding_rs_io::DecodeReaderBytesBuilder::new()
        .encoding(Some(encoding_rs::UTF_8))
        .bom_override(true)
        .build(bytes)
}
