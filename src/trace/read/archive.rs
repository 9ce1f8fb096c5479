//! Zip archives: of files, of arrays, or a workbook.

use std::io::{self, Cursor, Read};

use zip::ZipArchive;
use zip::read::ZipFile;

use super::form::Form;
use super::source::{ByteSource, Limited, Origin, SharedBytes};
use crate::config::suggestion;
use crate::model::Error;
use crate::support::words::{excerpt, quoted};

pub(super) struct Archive {
    source: ByteSource,
    zip: ZipArchive<Cursor<Vec<u8>>>,
    /// Of its files, each with its place. What a system adds of itself is left out.
    pub names: Vec<(String, usize)>,
    /// The bytes that have been unpacked, since the limit is on all of them together.
    unpacked: u64,
}

impl Archive {
    pub(super) fn open(source: &ByteSource) -> Result<Self, Error> {
        let zip = ZipArchive::new(Cursor::new(source.bytes()?));
        let zip = zip.map_err(|cause| damaged(source, cause))?;
        let is_own = |name: &str| {
            let own = name.rsplit('/').next().unwrap_or_default();
            !own.is_empty() && !own.starts_with('.') && !name.starts_with("__MACOSX/")
        };
        let names = zip.file_names_raw().map(String::from_utf8_lossy);
        let names = names.map(String::from).zip(0..);
        let names = names.filter(|it| is_own(&it.0)).collect();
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
    pub(super) fn member(&mut self, wanted: Option<&str>) -> Result<ByteSource, Error> {
        let (all, names) = (self.names.iter(), self.names.iter().map(|it| it.0.as_str()));
        let is_it = |it: &&(String, usize)| wanted.is_none_or(|name| name == it.0);
        let mut found: Vec<_> = all.clone().filter(is_it).cloned().collect();
        if found.is_empty() {
            found.extend(all.filter(|it| it.0.rsplit('/').next() == wanted).cloned());
        }
        let [(name, place)] = &found[..] else {
            let meant = |name| (excerpt(name), suggestion(name, names.clone()));
            let cause = match wanted.filter(|_| found.is_empty()).map(meant) {
                Some((name, meant)) => format!("the archive has no file {name:?}{meant}"),
                None => "the archive holds several files".into(),
            };
            let message = format!("{cause}: `member` names one of {}", quoted(names));
            return Err(Error::invalid("member", message));
        };
        let name = format!("{}/{}", self.source.name, excerpt(name));
        Ok(ByteSource::new(
            name,
            Origin::Memory(SharedBytes(self.bytes(*place)?.into())),
        ))
    }

    /// Nothing is kept until it is known to be sound and within the limit, whatever size it claims.
    pub(super) fn bytes(&mut self, place: usize) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::with_capacity(self.check(place)? as usize);
        let read = |mut file: ZipFile<_>| Ok(file.read_to_end(&mut bytes)?);
        let length = self.zip.by_index(place).and_then(read);
        length.map_err(|cause| damaged(&self.source, cause))?;
        Ok(bytes)
    }

    /// Its own bytes, for a library that sets no limit on what it unpacks.
    pub(super) fn checked(mut self) -> Result<Cursor<Vec<u8>>, Error> {
        (0..self.zip.len()).try_for_each(|place| self.check(place).map(drop))?;
        Ok(Cursor::new(self.zip.into_inner().into_inner()))
    }

    fn check(&mut self, place: usize) -> Result<u64, Error> {
        let (source, file) = (&self.source, self.zip.by_index(place));
        let file = file.map_err(|cause| damaged(source, cause))?;
        let length = Limited::length(file, self.unpacked).map_err(|it| match it.kind() {
            io::ErrorKind::FileTooLarge => source.unreadable(&it),
            _ => damaged(source, it),
        })?;
        self.unpacked += length;
        Ok(length)
    }
}

fn damaged(source: &ByteSource, cause: impl std::fmt::Display) -> Error {
    source.error(format!(
        "this zip archive or workbook cannot be read ({cause}): unpack it, or save the sheet as CSV"
    ))
}
