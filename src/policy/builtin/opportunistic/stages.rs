//! The times to go for which the tables have rows, counted in blocks.

/// Every quarter block up to `FINE`, and every block up to `WHOLE`. From there on a stage is
/// `1 / WHOLE` of the time to go, and is taken as one long block.
const QUARTERS: usize = 4;
const FINE: usize = 8;
const WHOLE: usize = 40;

const FINE_ROWS: usize = QUARTERS * FINE;
const WHOLE_ROWS: usize = FINE_ROWS + WHOLE - FINE;

/// They reach to some 200,000 blocks.
pub(super) const ROWS: usize = WHOLE_ROWS + 345;

/// The log of `1 + 1 / WHOLE`.
const GROWTH: f64 = 0.024_692_612_590_371_5;

pub(super) fn blocks(row: usize) -> f64 {
    match row + 1 {
        count @ ..=FINE_ROWS => count as f64 / QUARTERS as f64,
        count @ ..=WHOLE_ROWS => (FINE + count - FINE_ROWS) as f64,
        count => WHOLE as f64 * libm::exp(GROWTH * (count - WHOLE_ROWS) as f64),
    }
}

/// The row for what is left after a row's first stage, if anything is.
pub(super) fn after(row: usize) -> Option<usize> {
    row.checked_sub(if row < FINE_ROWS { QUARTERS } else { 1 })
}

/// The row at or below `blocks`, and the share of the way to the next.
#[inline]
pub(super) fn place(blocks: f64) -> (usize, f64) {
    let place = match blocks {
        _ if blocks <= FINE as f64 => (blocks * QUARTERS as f64 - 1.0).max(0.0),
        _ if blocks <= WHOLE as f64 => (FINE_ROWS - FINE - 1) as f64 + blocks,
        _ => (WHOLE_ROWS - 1) as f64 + libm::log(blocks * (1.0 / WHOLE as f64)) * (1.0 / GROWTH),
    };
    let row = (place as i32).clamp(0, ROWS as i32 - 2);
    (row as usize, (place - f64::from(row)).min(1.0))
}

pub(super) fn mix(from: f64, to: f64, share: f64) -> f64 {
    from + (to - from) * share
}
