//! Values that are worked out once, and shared.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard};

use super::error::Error;
use crate::support::threads::lock;

#[derive(Debug)]
pub(crate) struct Memo<T>(Mutex<BTreeMap<String, Arc<T>>>);

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Memo<T> {
    pub(crate) fn known(&self) -> MutexGuard<'_, BTreeMap<String, Arc<T>>> {
        lock(&self.0)
    }

    /// Forgets all, once there are more than `most` values.
    pub(crate) fn limit(&self, most: usize) -> &Self {
        let mut known = self.known();
        if known.len() > most {
            known.clear();
        }
        self
    }

    /// The value for `key`, which `make` gives the first time.
    pub(crate) fn get(
        &self,
        key: String,
        make: impl FnOnce() -> Result<T, Error>,
    ) -> Result<Arc<T>, Error> {
        let mut known = self.known();
        if let Some(value) = known.get(&key) {
            return Ok(Arc::clone(value));
        }
        let value = Arc::new(make()?);
        known.insert(key, Arc::clone(&value));
        Ok(value)
    }
}
