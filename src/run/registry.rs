//! Policies by name.

use crate::config::{Params, check_name, suggestion};
use crate::model::{Briefing, Error, ErrorKind, Instance, Outcome};
use crate::policy::program::{self, Pool};
use crate::policy::{Listing, Planner, Policy, Provenance, builtin};
use crate::run::PreparedPolicy;
use crate::support::words::excerpt;

/// The policies that a config may name.
///
/// [`Registry::new`] holds the built-in ones. Add your own, and hand it to a
/// [`Campaign`](crate::Campaign) or to `main_with`. Clones share their policies.
#[derive(Clone)]
pub struct Registry {
    listings: Vec<Listing>,
}

impl Default for Registry {
    fn default() -> Self {
        Self::new()
    }
}

impl Registry {
    /// The built-in policies.
    pub fn new() -> Self {
        Self {
            listings: builtin::listings(),
        }
    }

    /// Adds a causal policy. Fails if the name is taken, or is not a valid name.
    ///
    /// `build` runs once for each sweep point. It reads the policy's own keys, and may refuse a
    /// link that the policy cannot serve. Each trial gets a clone of what it returns.
    pub fn add_policy<P: Policy + Clone + Send + Sync + 'static>(
        &mut self,
        name: &str,
        summary: &str,
        build: impl Fn(&Params, &Briefing) -> Result<P, Error> + Send + Sync + 'static,
    ) -> Result<(), Error> {
        self.add(Listing::causal(name, summary, build).with_origin(Provenance::Own(None)))
    }

    /// Adds an offline policy, as [`Registry::add_policy`] adds a causal one.
    pub fn add_planner<P: Planner + Send + Sync + 'static>(
        &mut self,
        name: &str,
        summary: &str,
        build: impl Fn(&Params, &Briefing) -> Result<P, Error> + Send + Sync + 'static,
    ) -> Result<(), Error> {
        self.add(Listing::offline(name, summary, build).with_origin(Provenance::Own(None)))
    }

    /// Adds a causal policy that is a program, which speaks the line protocol.
    ///
    /// `command` is split into words, and no shell runs it. Its processes start when a trial
    /// needs them, and serve until [`Registry::close_programs`], or until nothing can use them.
    pub fn add_program(&mut self, name: &str, command: &str) -> Result<(), Error> {
        self.add(program::listing(name, command)?)
    }

    fn add(&mut self, listing: Listing) -> Result<(), Error> {
        check_name(listing.name())?;

        if let Some(taken) = self.find(listing.name()) {
            let message = format!("there is already a policy named `{}`", taken.name());
            return Err(Error::input(message));
        }
        self.listings.push(listing);
        Ok(())
    }

    /// Names the version of your code, such as a hash of its source, for each policy and planner
    /// that you have added and that has none yet.
    ///
    /// A campaign carries on from stored results only if its policies' versions are the same. With
    /// no version it starts afresh, unless [`Store::with_reuse`](crate::Store::with_reuse) says not to.
    pub fn set_version(&mut self, version: &str) {
        for listing in &mut self.listings {
            if let Provenance::Own(own @ None) = &mut listing.origin {
                *own = Some(version.to_owned());
            }
        }
    }

    /// Every policy, in the order in which they were added.
    pub fn listings(&self) -> &[Listing] {
        &self.listings
    }

    /// The policy called `name`, in any letter case, with its keys read from `params`.
    ///
    /// Fails if the policy refuses its keys, or the link in `briefing`.
    pub fn prepare(
        &self,
        name: &str,
        params: &Params,
        briefing: &Briefing,
    ) -> Result<PreparedPolicy, Error> {
        let listing = self.find(name);
        let listing = listing.ok_or_else(|| params.error("name", self.unknown(name)))?;
        let prepared = Self::build(listing, params, briefing)?;
        params.finish().map(|()| prepared)
    }

    /// Runs the policy called `name` on one instance, with its default parameters.
    ///
    /// A causal policy is told what [`Briefing::of`] gives.
    pub fn run(&self, name: &str, instance: &Instance) -> Result<Outcome, Error> {
        self.prepare(name, &Params::default(), &Briefing::of(instance)?)?
            .run(instance)
    }

    /// Closes the input of every program that is between trials, and gives each its `timeout` to
    /// finish. Fails, naming them, if some had to be killed.
    pub fn close_programs(&self) -> Result<(), Error> {
        program::close(self.pools())
    }

    /// Kills every program at once, and lets none start again. Any thread may call it.
    pub fn kill_programs(&self) {
        self.pools().for_each(Pool::kill);
    }

    fn pools(&self) -> impl Iterator<Item = &Pool> {
        self.listings
            .iter()
            .filter_map(|listing| match &listing.origin {
                Provenance::Program(pool) => Some(&**pool),
                _ => None,
            })
    }

    pub(crate) fn find(&self, name: &str) -> Option<&Listing> {
        self.listings
            .iter()
            .find(|listing| listing.name().eq_ignore_ascii_case(name))
    }

    pub(crate) fn unknown(&self, name: &str) -> String {
        let meant = suggestion(name, self.listings.iter().map(Listing::name));
        format!("unknown policy {:?}{meant}", excerpt(name))
    }

    pub(crate) fn build(
        listing: &Listing,
        params: &Params,
        briefing: &Briefing,
    ) -> Result<PreparedPolicy, Error> {
        // A bare `Error::new` from a policy's own code is about its entry in the config.
        let method = (listing.build)(params, briefing).map_err(|error| match error.kind() {
            ErrorKind::Failure => params
                .error("name", error.to_string())
                .with_cause_of(&error),
            _ => error,
        })?;
        Ok(PreparedPolicy::new(method, listing.is_built_in(), briefing))
    }
}
