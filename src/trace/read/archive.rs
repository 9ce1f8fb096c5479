//! Zip archives: of files, of arrays, or a workbook.

use std::io::{self, Cursor, Read};

use zip::ZipArchive;

use super::form::Form;
use super::source::{Limited, Source};
use crate::config::suggestion;
use crate::model::Error;
use crate::words::excerpt;

const MOST_LISTED: usize = 20;

pub(super) struct Archive {
    source: Source,
    zip: ZipArchive<Cursor<Vec<u8>>>,
    /// Of its files, each with its place. What a system adds of itself is left out.
    pub names: Vec<(String, usize)>,
    /// The bytes that have been unpacked, since the limit is on all of them together.
    unpacked: u64,
}

impl Archive {
    pub(super) fn open(source: &Source) -> Result<Self, Error> {
        let zip = ZipArchive::new(Cursor::new(source.bytes()?))
            .map_err(|cause| damaged(source, cause))?;
        let is_own = |name: &str| {
            !name.ends_with('/')
                && !name.starts_with("__MACOSX/")
                && !name
                    .rsplit('/')
                    .next()
                    .is_some_and(|it| it.starts_with('.'))
        };
        let names = zip
            .file_names_raw()
            .map(|it| String::from_utf8_lossy(it).into_owned());
        let names = names.zip(0..).filter(|it| is_own(&it.0)).collect();
        Ok(Self {
            source: source.clone(),
            zip,
            names,
            unpacked: 0,
        })
    }

    pub(super) fn form(&self) -> Result<Form, Error> {
        let has = |name: &str| self.names.iter().any(|it| it.0.eq_ignore_ascii_case(name));
        let other = |what: &str| Err(self.source.error(format!("this is {what}")));
        match self.names.len() {
            0 => other("an empty zip archive"),
            _ if has("xl/workbook.xml") => Ok(Form::Workbook),
            _ if has("xl/workbook.bin") => {
                other("a binary workbook (.xlsb): save the sheet as CSV or as .xlsx")
            }
            _ if has("content.xml") && has("mimetype") => {
                other("an OpenDocument file (.ods): save the sheet as CSV or as .xlsx")
            }
            _ if has("[Content_Types].xml") => {
                other("an Office document, and no workbook: copy its table into a CSV file")
            }
            _ if self.names.iter().all(|it| it.0.ends_with(".npy")) => Ok(Form::Npz),
            _ => Ok(Form::Zip),
        }
    }

    /// The file of this name, with or without its folder, or else the only one.
    pub(super) fn member(&mut self, wanted: Option<&str>) -> Result<Source, Error> {
        let named = |is_it: &dyn Fn(&str) -> bool| {
            self.names
                .iter()
                .filter(|it| is_it(&it.0))
                .cloned()
                .collect::<Vec<_>>()
        };
        let mut found = named(&|name| wanted.is_none_or(|it| it == name));
        if found.is_empty() {
            found = named(&|name| name.rsplit('/').next() == wanted);
        }
        let [(name, place)] = &found[..] else {
            let names = || self.names.iter().map(|it| it.0.as_str());
            let cause = match wanted.filter(|_| found.is_empty()) {
                Some(name) => format!(
                    "the archive has no file {:?}{}",
                    excerpt(name),
                    suggestion(name, names())
                ),
                None => "the archive holds several files".into(),
            };
            let listed: Vec<String> = names()
                .take(MOST_LISTED)
                .map(|it| format!("{:?}", excerpt(it)))
                .collect();
            return Err(Error::invalid(
                "member",
                format!("{cause}: `member` names one of {}", listed.join(", ")),
            ));
        };
        Ok(Source::in_memory(
            format!("{}/{}", self.source.name, excerpt(name)),
            self.bytes(*place)?,
        ))
    }

    /// Nothing is kept until it is known to be sound and within the limit, whatever size it claims.
    pub(super) fn bytes(&mut self, place: usize) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::with_capacity(self.check(place)? as usize);
        let mut file = self
            .zip
            .by_index(place)
            .map_err(|cause| damaged(&self.source, cause))?;
        file.read_to_end(&mut bytes)
            .map_err(|cause| damaged(&self.source, cause))?;
        Ok(bytes)
    }

    /// Its own bytes, for a library that sets no limit on what it unpacks.
    pub(super) fn checked(mut self) -> Result<Cursor<Vec<u8>>, Error> {
        (0..self.zip.len()).try_for_each(|place| self.check(place).map(drop))?;
        Ok(Cursor::new(self.zip.into_inner().into_inner()))
    }

    fn check(&mut self, place: usize) -> Result<u64, Error> {
        let file = self
            .zip
            .by_index(place)
            .map_err(|cause| damaged(&self.source, cause))?;
        let length =
            io::copy(&mut Limited(file, self.unpacked), &mut io::sink()).map_err(|cause| {
                match cause.kind() {
                    io::ErrorKind::FileTooLarge => self.source.unreadable(&cause),
                    _ => damaged(&self.source, cause),
                }
            })?;
        self.unpacked += length;
        Ok(length)
    }
}

fn damaged(source: &Source, cause: impl std::fmt::Display) -> Error {
    source.error(format!(
        "this zip archive or workbook cannot be read ({cause}): unpack it, or save the sheet as CSV"
    ))
}
