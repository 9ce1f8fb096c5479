//! Lines whose numbers are all plain. They are read without being cut into cells.

use super::Separator;
use super::layout::Layout;
use super::plain::Plain;

/// The most columns that a row is read for.
pub(crate) const MOST_USED: usize = 3;

pub(super) struct Runs {
    mark: u8,
    /// For each column, its place among those in use, or else `MOST_USED`.
    slots: Vec<usize>,
}

impl Runs {
    /// `None` if the rows cannot be cut at a glance.
    pub(super) fn new(layout: &Layout, used: [Option<usize>; MOST_USED]) -> Option<Self> {
        let is_simple = layout.separator != Separator::Spaces
            && layout.cut_cells.is_empty()
            && used.iter().flatten().all(|&column| column < layout.width);
        let slot = |column| {
            used.iter()
                .position(|&it| it == Some(column))
                .unwrap_or(MOST_USED)
        };
        is_simple.then(|| Self {
            mark: layout.separator.symbol().as_bytes()[0],
            slots: (0..layout.width).map(slot).collect(),
        })
    }

    /// Puts the first line of `text`, which has no quotes, in `numbers`. Gives the length of its
    /// last cell, and the lines that follow.
    #[inline(always)]
    pub(super) fn read<'a>(
        &self,
        text: &'a [u8],
        numbers: &mut [Plain; MOST_USED],
    ) -> Option<(usize, &'a [u8])> {
        // No comment or rule starts with a digit.
        text.first().filter(|it| it.is_ascii_digit())?;
        let (mut cell, mut slots) = (text, self.slots.iter());
        loop {
            let rest = match numbers.get_mut(*slots.next()?) {
                Some(slot) => {
                    let (number, rest) = Plain::parse_start(cell)?;
                    *slot = number;
                    rest
                }
                None => {
                    &cell[cell
                        .iter()
                        .position(|it| [self.mark, b'\n', b'\r'].contains(it))?..]
                }
            };
            match rest {
                [first, later @ ..] if *first == self.mark => cell = later,
                [b'\n', later @ ..] | [b'\r', b'\n', later @ ..] if slots.len() == 0 => {
                    return Some((cell.len() - rest.len(), later));
                }
                _ => return None,
            }
        }
    }
}
