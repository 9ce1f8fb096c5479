//! Text in any script: its typefaces, its width and its lines.

use rustybuzz::{Direction, GlyphBuffer, UnicodeBuffer};
use unicode_bidi::{Level, ParagraphBidiInfo};

use super::formula::{self, Setting};
use super::typeface::{Font, Typeface};
use crate::support::words;

/// The size of all text, and the distance between its lines.
pub(super) const TEXT: f64 = 12.0;
pub(super) const LINE: f64 = 14.0;

/// No figure has room for more letters than this on a line.
const LONGEST: usize = 1000;

/// A part of a text that takes one typeface and one setting.
#[derive(Clone)]
pub(super) struct Lettering {
    pub typeface: &'static Typeface,
    pub setting: Setting,
    pub text: String,
    /// From the text's left end.
    pub start: f64,
}

impl Lettering {
    fn width(&self) -> f64 {
        let advance = |glyphs: GlyphBuffer| -> i32 {
            glyphs.glyph_positions().iter().map(|it| it.x_advance).sum()
        };
        let units: i32 = self.shaped().map(advance).sum();
        TEXT * self.setting.size() * f64::from(units) / f64::from(self.typeface.face.units_per_em())
    }

    /// The glyphs of each stretch that runs one way.
    fn shaped(&self) -> impl Iterator<Item = GlyphBuffer> {
        let paragraph = ParagraphBidiInfo::new(&self.text, Some(Level::ltr()));
        let (levels, runs) = paragraph.visual_runs(0..self.text.len());
        runs.into_iter().map(move |run| {
            let mut buffer = UnicodeBuffer::new();
            buffer.set_direction(match levels[run.start].is_rtl() {
                true => Direction::RightToLeft,
                false => Direction::LeftToRight,
            });
            buffer.push_str(&self.text[run]);
            rustybuzz::shape(&self.typeface.face, &[], buffer)
        })
    }
}

impl Font {
    pub(super) fn width(self, text: &str) -> f64 {
        self.letterings(text).1
    }

    pub(super) fn widest(self, lines: &[String]) -> f64 {
        lines.iter().map(|it| self.width(it)).fold(0.0, f64::max)
    }

    /// The parts from left to right, and the width of all. Spaces, digits and signs stay in the
    /// typeface before them.
    pub(super) fn letterings(self, text: &str) -> (Vec<Lettering>, f64) {
        let (mut parts, mut firsts, mut plain) =
            (Vec::<Lettering>::new(), Vec::new(), String::new());
        for (letter, setting) in formula::set(text).chars().map(formula::read) {
            let last = parts
                .last_mut()
                .filter(|it| it.setting == setting || letter == ' ');
            let italic = || self.italic().filter(|it| it.has(letter));
            let typeface = (last.as_ref().map(|it| it.typeface))
                .filter(|it| !letter.is_alphabetic() && it.has(letter))
                .or_else(|| setting.is_italic.then(italic).flatten())
                .or_else(|| self.typeface_with(letter))
                .unwrap_or(self.typeface());
            match last.filter(|it| std::ptr::eq(it.typeface, typeface)) {
                Some(last) => last.text.push(letter),
                None => {
                    parts.push(Lettering {
                        typeface,
                        setting,
                        text: letter.into(),
                        start: 0.0,
                    });
                    firsts.push(plain.len());
                }
            }
            plain.push(letter);
        }
        let levels = ParagraphBidiInfo::new(&plain, Some(Level::ltr())).levels;
        let order =
            ParagraphBidiInfo::reorder_visual(&Vec::from_iter(firsts.iter().map(|&it| levels[it])));
        let mut parts = Vec::from_iter(order.into_iter().map(|it| parts[it].clone()));
        let (mut end, mut last) = (0.0_f64, (0, 0.0));
        for part in &mut parts {
            // A superscript stands over the subscript before it.
            part.start = if part.setting.level * last.0 < 0 {
                last.1
            } else {
                end
            };
            (end, last) = (
                end.max(part.start + part.width()),
                (part.setting.level, part.start),
            );
        }
        (parts, end)
    }

    /// The letters that no font has, unless they are all of the kind that is never drawn.
    pub(super) fn boxed(self, text: &str) -> Vec<char> {
        let has_box = |it: GlyphBuffer| it.glyph_infos().iter().any(|it| it.glyph_id == 0);
        let parts = self.letterings(text).0;
        let boxed = parts.iter().filter(|it| it.shaped().any(has_box));
        let letters = boxed.flat_map(|it| it.text.chars());
        letters
            .filter(|&it| self.typeface_with(it).is_none())
            .collect()
    }

    /// The text, with its middle left out if it is wider than `room`. A number stays or goes whole.
    pub(super) fn shortened(self, text: &str, room: f64) -> String {
        let letters: Vec<char> = formula::set(&words::printable(text)).chars().collect();
        let keeping = |kept: usize| {
            let (mut from, mut to) = (kept / 2, letters.len() - kept.div_ceil(2));
            if from < to {
                (from, to) = (number_at(&letters, from).start, number_at(&letters, to).end);
            }
            let (start, gap) = (letters[..from].iter(), (from < to).then_some(&'…'));
            start.chain(gap).chain(&letters[to..]).collect::<String>()
        };
        keeping(most(letters.len(), |kept| {
            self.width(&keeping(kept)) <= room
        }))
    }

    /// The text in at most `lines` lines no wider than `room`. The last is shortened if need be.
    pub(super) fn wrapped(self, text: &str, room: f64, lines: usize) -> Vec<String> {
        let text = formula::set(&words::printable(text));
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

/// The letters of the number that a cut before `letters[at]` would part, or else none at `at`.
fn number_at(letters: &[char], at: usize) -> std::ops::Range<usize> {
    let is_numeral = |it: &&char| it.is_ascii_digit() || ".,e+-−>%".contains(**it);
    let start = at - letters[..at].iter().rev().take_while(is_numeral).count();
    let end = at + letters[at..].iter().take_while(is_numeral).count();
    let is_parted = start < at && at < end && letters[start..end].iter().any(char::is_ascii_digit);
    if is_parted { start..end } else { at..at }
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

#[cfg(test)]
mod tests {
    use super::*;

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

    #[test]
    fn a_number_is_never_cut() {
        for text in ["135.9 mJ, 0.803% missed", "−1.5e-7 at 12,000 bit, >99.9%"] {
            for room in (10..200).map(f64::from) {
                let short = Font::Serif.shortened(text, room);
                let words = short.split([' ', '…']);
                let mut numbers = words.filter(|it| it.contains(char::is_numeric));
                assert!(
                    numbers.all(|it| text.split(' ').any(|own| own == it)),
                    "{short}"
                );
                assert!(short == "…" || Font::Serif.width(&short) <= room, "{short}");
            }
        }
    }
}
