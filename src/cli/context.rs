//! What the commands share: the policies, the console, and how a campaign is loaded.

use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use super::Console;
use super::args::{Changes, MissRule, Resources};
use crate::support::files::failed;
use crate::{Campaign, Config, Error, Options, Registry};

pub(super) struct Context {
    pub registry: Registry,
    pub console: Console,
    /// What starts a program that has these policies.
    program_name: Option<String>,
}

impl Context {
    pub(super) fn new(
        mut registry: Registry,
        programs: &[(String, String)],
        console: Console,
    ) -> Result<Self, Error> {
        let mut program_name = None;
        if !registry.listings().iter().all(|it| it.is_built_in()) {
            registry.set_version(&executable_hash()?);
            program_name = std::env::args_os()
                .next()
                .map(|it| it.display().to_string());
        }
        for (name, command) in programs {
            registry.add_program(name, command)?;
        }
        Ok(Self {
            registry,
            console,
            program_name,
        })
    }

    pub(super) fn load(
        &self,
        path: &Path,
        changes: &Changes,
        trials: Option<u64>,
    ) -> Result<Campaign, Error> {
        Campaign::new(&self.config(path, changes, trials)?, &self.registry)
    }

    pub(super) fn config(
        &self,
        path: &Path,
        changes: &Changes,
        trials: Option<u64>,
    ) -> Result<Config, Error> {
        let mut config = Config::load(path)?;
        for (key, value) in &changes.settings {
            config.set(key, value);
        }
        for (name, _) in &changes.programs {
            config.add_policy(name);
        }
        if let Some(trials) = trials {
            config.set_trials(trials);
        }
        if let Some(name) = &self.program_name {
            config.set_program_name(name);
        }
        Ok(config)
    }

    /// An error that is placed elsewhere is led by its config, where there are several.
    pub(super) fn load_all(
        &self,
        paths: &[PathBuf],
        changes: &Changes,
        trials: Option<u64>,
    ) -> Result<Vec<Campaign>, Error> {
        let load = |path: &PathBuf| {
            let name = path.display().to_string();
            self.load(path, changes, trials)
                .map_err(|error| match error.file() {
                    Some(file) if file != name && paths.len() > 1 => error.within(name),
                    _ => error,
                })
        };
        paths.iter().map(load).collect()
    }

    pub(super) fn options(&self, memory: Option<u64>) -> Options<'_> {
        let options = Options::new().with_progress(&self.console);
        memory.map_or(options, |bytes| options.with_memory(bytes))
    }
}

impl Resources {
    pub(super) fn applied_to<'a>(&self, options: Options<'a>) -> Options<'a> {
        let options = options.with_report(!self.no_report);
        self.threads
            .map_or(options, |threads| options.with_threads(threads))
    }
}

impl MissRule {
    pub(super) fn applied_to<'a>(&self, options: Options<'a>) -> Result<Options<'a>, Error> {
        self.max_miss
            .map_or(Ok(options), |share| options.with_max_miss(share))
    }
}

/// A user's Rust policies are compiled into the running program.
fn executable_hash() -> Result<String, Error> {
    let path = std::env::current_exe()
        .map_err(|cause| Error::new(format!("cannot find this program's file: {cause}")))?;
    let hash = Sha256::digest(std::fs::read(&path).map_err(failed("read", &path))?);
    Ok(format!("sha256:{}", crate::support::words::hex(&hash)))
}
