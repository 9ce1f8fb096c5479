//! Numbers in cells: decimal commas, thousands separators, units and missing values.

use super::moment::Moment;
use crate::config::{Decimal, Quantity, Unit};
use crate::trace::dialect::DecimalMark;

const MISSING: [&str; 17] = [
    "", "-", "--", "---", "\u{2013}", "\u{2014}", "?", ".", "na", "n/a", "n.a.", "#n/a", "nan",
    "-nan", "null", "none", "<na>",
];

/// Characters that can only group thousands.
const GROUPERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '\u{2019}'];

#[inline]
pub(crate) fn is_missing(cell: &str) -> bool {
    !cell.ends_with(|last: char| last.is_ascii_digit())
        && MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// Whether `cell` is a number or a date in some reading. A plain space may yet be a separator.
pub(crate) fn is_value(cell: &str) -> bool {
    let (digits, suffix) = split(cell);
    let fits = |mark| parse(digits, mark).is_some();
    let is_number = !digits.contains(' ') && (fits(DecimalMark::Point) || fits(DecimalMark::Comma));
    (is_number && (suffix.is_empty() || Unit::parse(suffix).is_some()))
        || Moment::parse_somehow(cell).is_some()
        || complex(cell).is_some()
}

/// The parts of `0.3+0.4i`, `(0.3-0.4j)` or `2im`.
pub(crate) fn complex(cell: &str) -> Option<[Decimal; 2]> {
    let inner = cell.strip_prefix('(').and_then(|it| it.strip_suffix(')'));
    let without = |mark: &&str| inner.unwrap_or(cell).strip_suffix(mark);
    let (first, rest) = Decimal::parse_start(["i", "j", "im"].iter().find_map(without)?)?;
    let rest = rest.trim_start();
    let Some(size) = rest.strip_prefix(['+', '-']) else {
        return rest.is_empty().then_some([Decimal::new(0, 0), first]);
    };
    let size = Decimal::parse(size.trim_start())?;
    let sign = if rest.starts_with('-') { -1 } else { 1 };
    Some([first, size.times(Decimal::new(sign, 0))?])
}

/// The mark that `cell` must have been written with, if only one will do.
pub(super) fn evident_mark(cell: &str) -> Option<DecimalMark> {
    let digits = split(cell).0;
    match (
        parse(digits, DecimalMark::Point),
        parse(digits, DecimalMark::Comma),
    ) {
        (Some(_), None) => Some(DecimalMark::Point),
        (None, Some(_)) => Some(DecimalMark::Comma),
        _ => None,
    }
}

/// The number's characters, and the unit after them. A trailing comment is dropped.
fn split(cell: &str) -> (&str, &str) {
    let cell = cell.split_once(" #").map_or(cell, |(before, _)| before);
    let end = cell
        .rfind(|c: char| c.is_ascii_digit())
        .map_or(0, |last| last + 1);
    let end = end + usize::from(cell[end..].starts_with('.'));
    (&cell[..end], cell[end..].trim())
}

fn parse(digits: &str, mark: DecimalMark) -> Option<Decimal> {
    let (point, other) = [('.', ','), (',', '.')][mark as usize];
    let (whole, fraction) = digits.split_once(point).unwrap_or((digits, ""));
    let is_grouper = |it| it == other || GROUPERS.contains(&it);
    let groups: Vec<&str> = whole.split(is_grouper).collect();
    if let [first, rest @ ..] = &groups[..]
        && !rest.is_empty()
    {
        let first = first.trim_start_matches(['-', '+', '\u{2212}']);
        let all_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
        let leads = (1..=3).contains(&first.len()) && all_digits(first) && !first.starts_with('0');
        if !leads || !rest.iter().all(|it| it.len() == 3 && all_digits(it)) {
            return None;
        }
    }
    let point = if digits.contains(point) { "." } else { "" };
    Decimal::parse(&[&groups.concat(), point, fraction].concat())
}

/// Reads the numbers of one column, and holds them all to one decimal mark.
#[derive(Debug, Clone)]
pub(crate) struct Numbers {
    mark: Option<DecimalMark>,
    /// Whether `1.234` may be taken at its face before any cell has shown the mark.
    trusts_points: bool,
    last_unit: Option<(String, Unit)>,
}

impl Numbers {
    pub(super) fn new(mark: Option<DecimalMark>, trusts_points: bool) -> Self {
        Self {
            mark,
            trusts_points,
            last_unit: None,
        }
    }

    /// For a count, where `1.500` is as likely to be 1500 as 1.5.
    pub(crate) fn distrust_points(&mut self) {
        self.trusts_points = false;
    }

    pub(crate) fn has_decimal_comma(&self) -> bool {
        self.mark == Some(DecimalMark::Comma)
    }

    /// The cell's number, with the unit that the cell itself has, if any.
    #[inline(always)]
    pub(crate) fn read(&mut self, cell: &str) -> Result<Quantity, String> {
        if let Some(number) = Decimal::parse(cell)
            && (self.mark == Some(DecimalMark::Point) || !cell.contains('.'))
        {
            return Ok(Quantity { number, unit: None });
        }
        self.read_marked(cell)
    }

    /// One with a unit, a comma, thousands separators, or a point that is yet to be believed.
    fn read_marked(&mut self, cell: &str) -> Result<Quantity, String> {
        let (digits, suffix) = split(cell);
        let unit = match &self.last_unit {
            _ if suffix.is_empty() => None,
            Some((text, unit)) if text == suffix => Some(*unit),
            _ => {
                let unit =
                    Unit::parse(suffix).ok_or_else(|| format!("{cell:?} is not a number"))?;
                Some(self.last_unit.insert((suffix.to_owned(), unit)).1)
            }
        };
        if self.mark.is_none() && digits.contains(['.', ',']) {
            self.mark = evident_mark(digits)
                .or((self.trusts_points && !digits.contains(',')).then_some(DecimalMark::Point));
            if self.mark.is_none() && parse(digits, DecimalMark::Point).is_some() {
                return Err(format!(
                    "{cell:?} could have a decimal mark or a thousands separator: add decimal = \".\" or decimal = \",\""
                ));
            }
        }
        match parse(digits, self.mark.unwrap_or(DecimalMark::Point)) {
            Some(number) => Ok(Quantity { number, unit }),
            None if evident_mark(digits).is_some() => {
                let mark = ["point", "comma"][usize::from(self.has_decimal_comma())];
                Err(format!(
                    "{cell:?} does not fit the decimal {mark} that this column is read with; `decimal` sets it"
                ))
            }
            None => Err(format!("{cell:?} is not a number")),
        }
    }
}
