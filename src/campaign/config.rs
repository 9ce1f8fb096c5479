//! A config, and the caller's changes to it.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::Scope;
use crate::config::Document;
use crate::model::Error;
use crate::policy::Provenance;
use crate::run::Registry;

const DEFAULT_POLICIES: [&str; 2] = ["optimal", "online"];

/// A campaign's TOML, with any changes. [`Campaign::new`](super::Campaign::new) checks them together.
#[derive(Debug, Clone)]
pub struct Config {
    document: Document,
    pub(super) path: Option<PathBuf>,
    /// Each `KEY=VALUE`.
    settings: Vec<String>,
    added_policies: Vec<String>,
    pub(super) trials: Option<u64>,
    program_name: String,
    pub(crate) scope: Option<Scope>,
}

impl Config {
    /// Reads a file. Its traces are found from its folder, and it is named after the file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Ok(Self::of(Document::load(path)?, Some(path.to_owned())))
    }

    /// Reads text. Its traces are found from the working folder, and it is named `campaign`.
    pub fn parse(toml: &str) -> Result<Self, Error> {
        Ok(Self::of(Document::parse(toml, Path::new("config"))?, None))
    }

    fn of(document: Document, path: Option<PathBuf>) -> Self {
        Self {
            document,
            path,
            settings: Vec::new(),
            added_policies: Vec::new(),
            trials: None,
            program_name: "tautlink".into(),
            scope: None,
        }
    }

    /// Changes a value by its dotted key, as `--set` does: `set("radio.circuit_power", "20 mW")`.
    pub fn set(&mut self, key: &str, value: impl Display) -> &mut Self {
        self.settings.push(format!("{key}={value}"));
        self
    }

    /// Runs this many trials at each point, in place of the config's `trials`.
    pub fn set_trials(&mut self, trials: u64) -> &mut Self {
        self.trials = Some(trials);
        self
    }

    /// Adds one of the registry's policies, unless the config lists it. [`Config::set`] can then
    /// give it keys.
    pub fn add_policy(&mut self, name: &str) -> &mut Self {
        self.added_policies.push(name.to_owned());
        self
    }

    /// Says what starts the program, for the commands that messages and the report suggest.
    pub(crate) fn set_program_name(&mut self, name: &str) -> &mut Self {
        name.clone_into(&mut self.program_name);
        self
    }

    pub(super) fn title(&self) -> String {
        (self.path.as_ref()).map_or("the config".into(), |path| path.display().to_string())
    }

    /// The document with the caller's changes, and then a study's.
    pub(super) fn changed(&self) -> Result<Document, Error> {
        self.scope
            .iter()
            .try_fold(self.edited()?, |document, scope| scope.narrow(document))
    }

    pub(super) fn edited(&self) -> Result<Document, Error> {
        let mut document = self.document.clone();
        let added: Vec<_> = self.added_policies.iter().map(String::as_str).collect();
        if !document.has("policies") {
            document.list_policies(&DEFAULT_POLICIES)?;
        }
        for setting in &self.settings {
            // A setting may replace the whole list, so a policy joins it no sooner than it must.
            let key = setting.replace(['"', '\''], "").trim().to_lowercase();
            let is_its =
                |name: &&str| key.starts_with(&format!("policies.{}.", name.to_lowercase()));
            if added.iter().any(is_its) {
                document.list_policies(&added)?;
            }
            document.set(setting)?;
        }
        document.list_policies(&added)?;
        Ok(document)
    }

    /// The words of the `show` command that has the same campaign; none if there is no file.
    pub(super) fn show_command(&self, registry: &Registry) -> Vec<String> {
        if self.path.is_none() || self.scope.is_some() {
            return Vec::new();
        }
        let mut words = vec![self.program_name.clone(), "show".into(), self.title()];
        for setting in &self.settings {
            words.extend(["--set".into(), setting.clone()]);
        }
        for listing in registry.listings() {
            if let Provenance::Program(pool) = &listing.origin {
                words.extend([
                    "--policy".into(),
                    format!("{}={}", listing.name(), pool.command),
                ]);
            }
        }
        words
    }
}
