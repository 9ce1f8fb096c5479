//! A table of a config, which remembers what was read from it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard};

use super::node::{Entry, Node, Place, Value};
use super::resolved::Reading;
use super::suggest::{is_slip, key_suggestion};
use crate::model::Error;
use crate::support::threads::lock;
use crate::support::words::excerpt;

/// The keys of one table in a config, such as a policy's own.
///
/// Each reader gives `None` for a key that is absent, and an error that points at the line for a
/// value of the wrong kind. A key that nobody reads is reported as unknown.
#[derive(Debug, Clone)]
pub struct Params(Arc<Section>);

#[derive(Debug)]
struct Section {
    node: Node,
    /// The dotted key of this table; empty at the top.
    path: String,
    folder: Arc<Path>,
    readings: Mutex<Vec<(String, Reading)>>,
}

/// A table with no keys.
impl Default for Params {
    fn default() -> Self {
        let node = Node::table(Vec::new(), Place::whole("", ""));
        Self::new(node, String::new(), Path::new("").into())
    }
}

impl Params {
    pub(super) fn new(node: Node, path: String, folder: Arc<Path>) -> Self {
        Self(Arc::new(Section {
            node,
            path,
            folder,
            readings: Mutex::default(),
        }))
    }

    /// The keys in a piece of TOML, as in `Params::parse("margin = '3 dB'")`.
    pub fn parse(toml: &str) -> Result<Self, Error> {
        let node = Node::parse(&Place::whole("params", toml))?;
        Ok(Self::new(node, String::new(), Path::new("").into()))
    }

    /// An error that points at the line of `key`, or at the table if the key is absent.
    pub fn error(&self, key: &str, message: impl Into<String>) -> Error {
        let node = self.node().get(key).unwrap_or(self.node());
        node.place.error(message.into())
    }

    /// `error` as bad input at the line of the key that it blames, or else at the table.
    pub(crate) fn locate(&self, error: Error) -> Error {
        if error.file().is_some() {
            return error;
        }
        self.error(error.key().unwrap_or(""), error.to_string())
            .with_cause_of(&error)
    }

    /// What `read` gives for `key`, which must be there: `params.required("size", Params::bits)`.
    pub(crate) fn required<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Self, &str) -> Result<Option<T>, Error>,
    ) -> Result<T, Error> {
        read(self, key)?.ok_or_else(|| self.missing(key, ""))
    }

    /// The error for an absent `key`, followed by `advice`. A misspelling of it takes the blame.
    pub(crate) fn missing(&self, key: &str, advice: &str) -> Error {
        if let Some(slip) = self
            .unread()
            .find(|entry| &*entry.key != key && is_slip(&entry.key, key))
        {
            return self.unknown(slip, [key]);
        }
        let separator = if advice.is_empty() { "" } else { ": " };
        self.error(
            "",
            format!("{} needs `{key}`{separator}{advice}", self.title()),
        )
    }

    /// Refuses any key but `keys` and those already read. Called first, it makes an unknown key
    /// win over the missing one that it causes.
    pub(crate) fn only(&self, keys: &[&str]) -> Result<(), Error> {
        match self.unread().find(|entry| !keys.contains(&&*entry.key)) {
            Some(entry) => Err(self.unknown(entry, keys.iter().copied())),
            None => Ok(()),
        }
    }

    /// Refuses any key that nobody read, here and in the tables read through this one.
    pub(crate) fn finish(&self) -> Result<(), Error> {
        self.only(&[])?;
        self.readings()
            .iter()
            .flat_map(|(_, reading)| reading.tables())
            .try_for_each(Self::finish)
    }

    /// Lets `key` pass unread, since it has no meaning at this point of a sweep.
    pub(crate) fn ignore(&self, key: &str) {
        self.ask(key);
    }

    pub(crate) fn has(&self, key: &str) -> bool {
        self.node().entry(key).is_some()
    }

    pub(crate) fn has_table(&self, key: &str) -> bool {
        matches!(self.value(key), Some(Value::Table(_)))
    }

    /// A string or a number as it was written, without marking it read.
    pub(crate) fn peek(&self, key: &str) -> Option<&str> {
        self.node().entry(key)?.node.scalar()
    }

    /// Whether it is this word, however it is typed, without marking it read.
    pub(crate) fn says(&self, key: &str, word: &str) -> bool {
        self.peek(key)
            .is_some_and(|it| it.trim().eq_ignore_ascii_case(word))
    }

    pub(crate) fn has_list(&self, key: &str) -> bool {
        matches!(self.value(key), Some(Value::List(_)))
    }

    pub(crate) fn has_number(&self, key: &str) -> bool {
        matches!(self.value(key), Some(Value::Number(_)))
    }

    /// For each item of a list, or for one value, whether it is text.
    pub(crate) fn quoted(&self, key: &str) -> Vec<bool> {
        let is_text = |value: &Value| matches!(value, Value::Text(_));
        match self.value(key) {
            Some(Value::List(items)) => items.iter().map(|it| is_text(&it.value)).collect(),
            value => value.into_iter().map(is_text).collect(),
        }
    }

    /// Whether a sweep or `--set` gave the value.
    pub(crate) fn is_overridden(&self, key: &str) -> bool {
        self.node().entry(key).is_some_and(|entry| entry.overridden)
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = &str> {
        self.node().entries().iter().map(|entry| &*entry.key)
    }

    /// Where a file that the config names is.
    pub(crate) fn path_to(&self, file: &str) -> PathBuf {
        self.0.folder.join(file)
    }

    pub(crate) fn table(&self, key: &str) -> Result<Option<Self>, Error> {
        let Some(node) = self.ask(key) else {
            return Ok(None);
        };
        if let Some(Reading::Table(table)) = self.reading(key) {
            return Ok(Some(table));
        }
        let table = self.child(key, node.clone())?;
        self.record(key, Reading::Table(table.clone()));
        Ok(Some(table))
    }

    /// A list of tables. A bare string stands for `{ name = "..." }`, and a lone table for a list of one.
    pub(crate) fn tables(&self, key: &str) -> Result<Option<Vec<Self>>, Error> {
        let Some(node) = self.ask(key) else {
            return Ok(None);
        };
        if let Some(Reading::Tables(tables)) = self.reading(key) {
            return Ok(Some(tables));
        }
        let tables = node
            .items()
            .into_iter()
            .map(|item| self.child(key, item))
            .collect::<Result<Vec<_>, _>>()?;
        self.record(key, Reading::Tables(tables.clone()));
        Ok(Some(tables))
    }

    pub(super) fn child(&self, key: &str, node: Node) -> Result<Self, Error> {
        if !matches!(node.value, Value::Table(_)) {
            return Err(node
                .place
                .error(format!("`{key}` must be a table, with keys of its own")));
        }
        let path = [&self.0.path, key]
            .join(".")
            .trim_start_matches('.')
            .to_owned();
        Ok(Self::new(node, path, Arc::clone(&self.0.folder)))
    }

    pub(super) fn node(&self) -> &Node {
        &self.0.node
    }

    fn value(&self, key: &str) -> Option<&Value> {
        self.node().get(key).map(|node| &node.value)
    }

    /// Makes `key` known, and gives its value.
    pub(super) fn ask(&self, key: &str) -> Option<&Node> {
        let mut readings = self.readings();
        if !readings.iter().any(|(known, _)| known == key) {
            readings.push((key.to_owned(), Reading::Nothing));
        }
        self.node().get(key)
    }

    pub(super) fn record(&self, key: &str, reading: Reading) {
        let mut readings = self.readings();
        match readings.iter_mut().find(|(known, _)| known == key) {
            Some((_, old)) => *old = reading,
            None => readings.push((key.to_owned(), reading)),
        }
    }

    pub(super) fn reading(&self, key: &str) -> Option<Reading> {
        self.readings()
            .iter()
            .find(|(known, _)| known == key)
            .map(|(_, reading)| reading.clone())
    }

    pub(super) fn readings(&self) -> MutexGuard<'_, Vec<(String, Reading)>> {
        lock(&self.0.readings)
    }

    fn unread(&self) -> impl Iterator<Item = &Entry> {
        let entries = self.node().entries().iter();
        entries.filter(|entry| self.reading(&entry.key).is_none())
    }

    fn unknown<'a>(&self, entry: &Entry, also_known: impl IntoIterator<Item = &'a str>) -> Error {
        let mut known: Vec<String> = also_known.into_iter().map(str::to_owned).collect();
        known.extend(self.readings().iter().map(|(key, _)| key.clone()));
        known.retain(|key| **key != *entry.key);
        known.sort();
        known.dedup();
        let advice = match key_suggestion(&entry.key, known.iter().map(String::as_str)) {
            none if none.is_empty() && !known.is_empty() => {
                format!("; its keys are {}", known.join(", "))
            }
            advice => advice,
        };
        let (key, title) = (excerpt(&entry.key), self.title());
        entry
            .key_place
            .error(format!("unknown key `{key}` in {title}{advice}"))
    }

    fn title(&self) -> String {
        match self.0.path.as_str() {
            "" => "the config".to_owned(),
            path => format!("[{path}]"),
        }
    }
}
