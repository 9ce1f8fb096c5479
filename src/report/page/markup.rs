//! Users' text in HTML.

use crate::support::words;

/// Text that stays text, in an element or in an attribute.
pub(super) fn escaped(text: &str) -> String {
    let entities = [
        ('&', "&amp;"),
        ('<', "&lt;"),
        ('>', "&gt;"),
        ('"', "&quot;"),
        ('\'', "&#39;"),
    ];
    let replace = |text: String, (char, entity): (char, &str)| text.replace(char, entity);
    entities.into_iter().fold(words::printable(text), replace)
}
