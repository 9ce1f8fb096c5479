//! What a config says of a file's form, and which doubts about it are settled.

use crate::config::Params;
use crate::model::Error;

/// The values of `assume`, each with when it is right.
const ASSUMPTIONS: [(&str, &str); 16] = [
    ("bare-frames", "if each is just what was sent"),
    ("blank-lines", "if they stand for nothing"),
    ("cut-end", "to leave it out"),
    ("extra-cells", "if they are just extra"),
    ("first-pass", "to take the first"),
    ("leap-year", "if it had one"),
    ("lone-fragments", "to leave them out"),
    ("long-gap", "if the gap is real"),
    ("midnight", "if a day ended there"),
    ("other-lines", "to pass over them"),
    ("quoted-lines", "if they are one cell's text"),
    ("right-column", "if it is the right one as it stands"),
    ("stray-quotes", "if quotes join no lines"),
    ("usual-order", "if they stand in that order"),
    ("whole-end", "if it is whole"),
    ("wrong-heading", "if `unit` is right"),
];

/// What it leaves out is found from the file.
#[derive(Debug, Clone, Default)]
pub(super) struct Dialect {
    pub separator: Option<Separator>,
    pub decimal: Option<DecimalMark>,
    pub header: Header,
    /// Lines at the top to pass over.
    pub skip: usize,
    /// Which file of an archive, which list of a JSON file, and which sheet of a workbook.
    pub member: Option<String>,
    pub records: Option<String>,
    pub sheet: Option<String>,
    /// Whether the config places the times in the run itself.
    pub has_offset: bool,
    assumed: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(super) enum Separator {
    #[default]
    Tab,
    Semicolon,
    Bar,
    Comma,
    Spaces,
}

/// The character between the whole part and the fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum DecimalMark {
    Point,
    Comma,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) enum Header {
    #[default]
    Find,
    None,
    /// 0 for the first that holds anything.
    Line(usize),
}

impl Separator {
    /// In the order in which they are believed, where several would do.
    pub(super) const ALL: [Self; 5] = [
        Self::Tab,
        Self::Semicolon,
        Self::Bar,
        Self::Comma,
        Self::Spaces,
    ];

    pub(super) fn symbol(self) -> &'static str {
        ["\t", ";", "|", ",", " "][self as usize]
    }

    pub(super) fn name(self) -> &'static str {
        ["tab", "semicolon", "bar", "comma", "space"][self as usize]
    }
}

impl Dialect {
    pub(super) fn read(params: &Params) -> Result<Self, Error> {
        let separator = params.text("separator")?.map(|text| {
            let name = text.trim_end_matches('s').to_lowercase();
            let is_it = |it: &Separator| text == it.symbol() || name == it.name();
            let fault = "`separator` is \",\", \";\", \"|\", \"tab\" or \"space\"";
            let found = Separator::ALL.into_iter().find(is_it);
            found.ok_or_else(|| params.error("separator", fault))
        });
        let decimal = params.keyword("decimal", &[".", ",", "point", "comma"])?;
        let header = match params.has_number("header") {
            true => params.integer("header")?.map(|it| (it > 0, it as usize)),
            false => params.flag("header")?.map(|it| (it, 0)),
        };
        let names = ASSUMPTIONS.map(|it| it.0);
        let known = |name: &str| match names.contains(&name) {
            true => Ok(name.to_owned()),
            false => Err(format!("`assume` takes {}", names.join(", "))),
        };
        Ok(Self {
            separator: separator.transpose()?,
            decimal: decimal.map(|mark| match mark {
                "." | "point" => DecimalMark::Point,
                _ => DecimalMark::Comma,
            }),
            header: match header {
                None => Header::Find,
                Some((false, _)) => Header::None,
                Some((true, line)) => Header::Line(line),
            },
            skip: params.integer("skip")?.unwrap_or(0) as usize,
            member: params.text("member")?,
            records: params.text("records")?,
            sheet: params.text("sheet")?,
            has_offset: params.has("offset"),
            assumed: params.list("assume", known)?.unwrap_or_default(),
        })
    }

    pub(super) fn assumes(&self, name: &str) -> bool {
        self.assumed.iter().any(|it| it == name)
    }

    /// Whether to leave out a last line that has no end, and is shorter than those before.
    pub(super) fn is_cut(&self, line: usize) -> Result<bool, Error> {
        let cause = format!("line {line} is short and has no end, so it may have been cut:");
        self.doubt(cause, &["cut-end", "whole-end"])?;
        Ok(self.assumes("cut-end"))
    }

    /// Refuses the file unless one of these readings is assumed. `cause` ends where they can follow.
    pub(super) fn doubt(&self, cause: impl AsRef<str>, readings: &[&str]) -> Result<(), Error> {
        if readings.iter().any(|it| self.assumes(it)) {
            return Ok(());
        }
        let keys = ASSUMPTIONS.iter().filter(|it| readings.contains(&it.0));
        let keys: Vec<_> = keys
            .map(|(name, when)| format!("assume = \"{name}\" {when}"))
            .collect();
        Err(Error::invalid(
            "assume",
            format!("{} add {}", cause.as_ref(), keys.join(", or ")),
        ))
    }
}
