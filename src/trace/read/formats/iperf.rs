//! The report that iperf prints, whose headings do not line up with its cells.

use super::fields;
use super::text::Lines;
use crate::model::Error;
use crate::trace::read::source::ByteSource;
use crate::trace::read::table::TraceTable;

/// Its header comes within so many lines.
const MOST_ABOVE: usize = 300;

struct Interval<'a> {
    stream: &'a str,
    /// Such as `TX-C`, in a test of both directions.
    role: &'a str,
    span: (&'a str, f64),
    transfer: String,
}

/// `None` for any other text.
pub(super) fn table(source: &ByteSource) -> Result<Option<TraceTable<'_>>, Error> {
    let (mut lines, mut text) = (Lines::open(source, false)?, String::new());
    while !(text.contains("[ ID]") && text.contains("Interval") && text.contains("Transfer")) {
        if lines.next(&mut text)?.is_none_or(|line| line > MOST_ABOVE) {
            return Ok(None);
        }
    }
    let table = fields::table(source, "iperf's text".into(), |fields| {
        let (mut lines, mut text, mut reach) = (Lines::open(source, false)?, String::new(), None);
        while let Some(line) = lines.next(&mut text)? {
            let is_apart = ["[SUM]", "(omitted)", "sender", "receiver"]
                .iter()
                .any(|it| text.contains(it));
            let Some(interval) = interval(&text).filter(|_| !is_apart) else {
                continue;
            };
            // A summary has no mark of its own in every version, but spans all that came before.
            match (interval.span.0.parse::<f64>(), interval.span.1) {
                (Ok(0.0), end) if reach.is_some_and(|it: f64| end > 0.9 * it) => continue,
                (Ok(0.0), _) => {}
                (_, end) => reach = Some(end),
            }
            fields.put_text("ID", interval.stream)?;
            fields.put_text("Interval", &format!("{} s", interval.span.0))?;
            fields.put_text("Transfer", &interval.transfer)?;
            fields.put_text("Direction", interval.role)?;
            if !fields.end_row(line)? {
                break;
            }
        }
        Ok(())
    });
    table.map(Some)
}

/// As in `title:  [  5][TX-C]   0.00-1.00   sec  1.25 MBytes  10.5 Mbits/sec`.
fn interval(line: &str) -> Option<Interval<'_>> {
    let (before, after) = line.split_once(" sec ")?;
    let (tags, span) = before.rsplit_once(']')?;
    let ((start, end), mut words) = (span.split_once('-')?, after.split_whitespace());
    let (size, unit) = (
        words.next()?,
        words.next().filter(|it| it.ends_with("Bytes"))?,
    );
    let (tags, role) = tags
        .rsplit_once("][")
        .filter(|it| it.1.contains("X-"))
        .unwrap_or((tags, ""));
    Some(Interval {
        stream: tags.rsplit_once('[')?.1,
        role,
        span: (start.trim(), end.trim().parse().ok()?),
        transfer: format!("{size} {unit}"),
    })
}
