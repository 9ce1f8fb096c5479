//! Text in any script: its glyphs, its width and its lines.

use std::ops::Range;

use rustybuzz::ttf_parser::Tag;
use rustybuzz::{Direction, Feature, UnicodeBuffer};
use unicode_bidi::{Level, ParagraphBidiInfo};

use super::typeface::Typeface;
use crate::support::words;

/// The size of all text, and the distance between its lines.
pub(crate) const TEXT: f64 = 12.0;
pub(super) const LINE: f64 = 14.0;

/// No figure has room for more letters than this on a line.
const LONGEST: usize = 1000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Font {
    Sans,
    Serif,
}

pub(super) struct Glyph {
    pub typeface: &'static Typeface,
    /// 0 is the box that stands for a letter which no font has.
    pub id: u16,
    /// From the start of the baseline, with y upwards, as shares of the text's size.
    pub place: [f64; 2],
    /// The bytes of the text that it stands for; none if an earlier glyph stands for them too.
    pub letters: Range<usize>,
}

impl Font {
    /// For SVG viewers. The fallbacks are no wider than the font that the layout was measured in.
    pub(super) fn family(self) -> &'static str {
        match self {
            Self::Sans => "DejaVu Sans, Verdana, Helvetica, Arial, sans-serif",
            Self::Serif => "DejaVu Serif, Georgia, Times New Roman, serif",
        }
    }

    pub(super) fn width(self, text: &str) -> f64 {
        self.shape(text).1 * TEXT
    }

    /// The glyphs from left to right, and their width as a share of the text's size.
    pub(super) fn shape(self, text: &str) -> (Vec<Glyph>, f64) {
        let (mut glyphs, mut pen) = (Vec::new(), 0.0);
        if text.is_empty() {
            return (glyphs, pen);
        }
        let paragraph = ParagraphBidiInfo::new(text, Some(Level::ltr()));
        let (levels, runs) = paragraph.visual_runs(0..text.len());
        for run in runs {
            let is_leftward = levels[run.start].is_rtl();
            let mut pieces = self.pieces(text, run);
            if is_leftward {
                pieces.reverse();
            }
            for (typeface, piece) in pieces {
                set(typeface, text, piece, is_leftward, &mut pen, &mut glyphs);
            }
        }
        (glyphs, pen)
    }

    /// The parts of a run that each take one typeface.
    fn pieces(self, text: &str, run: Range<usize>) -> Vec<(&'static Typeface, Range<usize>)> {
        let mut pieces: Vec<(&Typeface, Range<usize>)> = Vec::new();
        for (at, letter) in text[run.clone()].char_indices() {
            let typeface = Typeface::with(letter, self).unwrap_or(Typeface::of(self));
            let bytes = run.start + at..run.start + at + letter.len_utf8();
            match pieces.last_mut() {
                Some((last, piece)) if std::ptr::eq(*last, typeface) => piece.end = bytes.end,
                _ => pieces.push((typeface, bytes)),
            }
        }
        pieces
    }

    /// The text, with its middle left out if it is wider than `room`.
    pub(super) fn shortened(self, text: &str, room: f64) -> String {
        let letters: Vec<char> = words::printable(text).chars().collect();
        let keeping = |kept: usize| {
            let (start, end) = (
                &letters[..kept / 2],
                &letters[letters.len() - kept.div_ceil(2)..],
            );
            let gap = (kept < letters.len()).then_some(&'…');
            start.iter().chain(gap).chain(end).collect::<String>()
        };
        keeping(most(letters.len(), |kept| {
            self.width(&keeping(kept)) <= room
        }))
    }

    /// The text in at most `lines` lines no wider than `room`. The last is shortened if need be.
    pub(super) fn wrapped(self, text: &str, room: f64, lines: usize) -> Vec<String> {
        let text = words::printable(text);
        let (mut rest, mut wrapped) = (text.trim(), Vec::new());
        while !rest.is_empty() && wrapped.len() + 1 < lines {
            let ends: Vec<usize> = rest
                .char_indices()
                .map(|it| it.0)
                .chain([rest.len()])
                .collect();
            let fitting = most(ends.len() - 1, |count| {
                self.width(&rest[..ends[count]]) <= room
            });
            let end = ends[fitting.max(1)];
            let after = |marks: &[char]| rest[..end].rfind(marks).map(|at| at + 1);
            let is_clean = end == rest.len() || rest[end..].starts_with(' ');
            let cut = after(&[' '])
                .or(after(&['.', '_', '-', '/']))
                .filter(|_| !is_clean);
            let (line, more) = rest.split_at(cut.unwrap_or(end));
            wrapped.push(line.trim_end().to_owned());
            rest = more.trim_start();
        }
        wrapped.extend((!rest.is_empty()).then(|| self.shortened(rest, room)));
        wrapped
    }
}

/// The most of `count` letters that fit.
fn most(count: usize, fits: impl Fn(usize) -> bool) -> usize {
    let (mut fitting, mut too_many) = (0, count.min(LONGEST));
    if fits(too_many) {
        return too_many;
    }
    while too_many - fitting > 1 {
        let middle = fitting.midpoint(too_many);
        *if fits(middle) {
            &mut fitting
        } else {
            &mut too_many
        } = middle;
    }
    fitting
}

fn set(
    typeface: &'static Typeface,
    text: &str,
    piece: Range<usize>,
    is_leftward: bool,
    pen: &mut f64,
    glyphs: &mut Vec<Glyph>,
) {
    let mut buffer = UnicodeBuffer::new();
    buffer.push_str(&text[piece.clone()]);
    buffer.set_direction(if is_leftward {
        Direction::RightToLeft
    } else {
        Direction::LeftToRight
    });
    // Some readers cannot search a word that has a ligature in it.
    let no_ligatures = Feature::new(Tag::from_bytes(b"liga"), 0, ..);
    let shaped = rustybuzz::shape(&typeface.face, &[no_ligatures], buffer);
    let mut starts: Vec<usize> = shaped
        .glyph_infos()
        .iter()
        .map(|it| it.cluster as usize)
        .collect();
    starts.push(piece.len());
    starts.sort_unstable();
    let mut last = None;
    for (info, position) in shaped.glyph_infos().iter().zip(shaped.glyph_positions()) {
        let start = info.cluster as usize;
        let next = starts[starts.partition_point(|&it| it <= start)];
        let end = if last.replace(start) == Some(start) {
            start
        } else {
            next
        };
        glyphs.push(Glyph {
            typeface,
            id: info.glyph_id as u16,
            place: [
                *pen + typeface.ems(position.x_offset),
                typeface.ems(position.y_offset),
            ],
            letters: piece.start + start..piece.start + end,
        });
        *pen += typeface.ems(position.x_advance);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hebrew_runs_leftwards_and_arabic_joins() {
        let text = "a אב b";
        let order = Font::Serif
            .shape(text)
            .0
            .into_iter()
            .map(|it| &text[it.letters]);
        assert_eq!(order.collect::<String>(), "a בא b");
        let ids = |text| Vec::from_iter(Font::Sans.shape(text).0.iter().map(|it| it.id));
        assert!(!ids("ببب").contains(&ids("ب")[0]));
    }

    #[test]
    fn lines_break_at_spaces_then_at_dots_and_lose_nothing_until_they_run_out() {
        let wrapped = |text: &str, lines| Font::Sans.wrapped(text, 70.0, lines);
        assert_eq!(
            wrapped("channel.distance = 10 m", 3),
            ["channel.", "distance =", "10 m"]
        );
        assert_eq!(wrapped(&"ж".repeat(20), 9).concat(), "ж".repeat(20));
        let cut = wrapped("one two three four five six", 2);
        assert!(cut.len() == 2 && cut[1].contains('…') && Font::Sans.width(&cut[1]) <= 70.0);
    }
}
