//! The built-in fonts, and the machine's own for letters that they lack.

use std::collections::HashMap;
use std::sync::{LazyLock, Mutex};

use rustybuzz::Face;
use rustybuzz::ttf_parser::{Permissions, name_id};

use super::Font;
use crate::support::threads::lock;

pub(super) struct Typeface {
    pub data: &'static [u8],
    pub index: u32,
    pub face: Face<'static>,
}

static SANS: LazyLock<Typeface> = LazyLock::new(|| built_in(dejavu::sans::regular()));
static SERIF: LazyLock<Typeface> = LazyLock::new(|| built_in(dejavu::serif::regular()));

fn built_in(data: &'static [u8]) -> Typeface {
    Typeface::new(data, 0).expect("a built-in font is well formed")
}

impl Typeface {
    fn new(data: &'static [u8], index: u32) -> Option<Self> {
        let face = Face::from_slice(data, index)?;
        Some(Self { data, index, face })
    }

    pub(super) fn of(font: Font) -> &'static Self {
        match font {
            Font::Sans => &SANS,
            Font::Serif => &SERIF,
        }
    }

    /// The one to set `letter` in, if any has it.
    pub(super) fn with(letter: char, font: Font) -> Option<&'static Self> {
        static MACHINE: LazyLock<Mutex<Machine>> = LazyLock::new(|| Machine::new().into());
        let mut built_in = [font, Font::Sans].into_iter().map(Self::of);
        (built_in.find(|it| it.has(letter))).or_else(|| lock(&MACHINE).find(letter, font))
    }

    pub(super) fn has(&self, letter: char) -> bool {
        self.face.glyph_index(letter).is_some()
    }

    /// A length in its own units, as a share of the text's size.
    pub(super) fn ems(&self, units: impl Into<f64>) -> f64 {
        units.into() / f64::from(self.face.units_per_em())
    }

    pub(super) fn name(&self) -> String {
        let names = self.face.names().into_iter();
        let mut own = names.filter(|it| it.name_id == name_id::POST_SCRIPT_NAME);
        own.find_map(|it| it.to_string()).unwrap_or("Font".into())
    }
}

struct Machine {
    fonts: fontdb::Database,
    found: HashMap<(char, Font), Option<fontdb::ID>>,
    loaded: HashMap<fontdb::ID, Option<&'static Typeface>>,
}

impl Machine {
    fn new() -> Self {
        let mut fonts = fontdb::Database::new();
        fonts.load_system_fonts();
        Self {
            fonts,
            found: HashMap::new(),
            loaded: HashMap::new(),
        }
    }

    fn find(&mut self, letter: char, font: Font) -> Option<&'static Typeface> {
        let fonts = &self.fonts;
        let found = self.found.entry((letter, font));
        let id = (*found.or_insert_with(|| plainest_with(fonts, letter, font)))?;
        // Each is read once, and kept for as long as the built-in ones.
        let load = |data: &[u8], index| Typeface::new(data.to_vec().leak(), index);
        let loaded = self.loaded.entry(id);
        *loaded.or_insert_with(|| Some(Box::leak(Box::new(fonts.with_face_data(id, load)??))))
    }
}

/// Only a font that has outlines, and whose maker allows it, can go into a PDF.
fn plainest_with(fonts: &fontdb::Database, letter: char, font: Font) -> Option<fontdb::ID> {
    let mut faces: Vec<_> = fonts.faces().collect();
    faces.sort_by_key(|it| {
        let is_unlike = it.post_script_name.contains("Serif") != (font == Font::Serif);
        let is_slanted = it.style != fontdb::Style::Normal;
        (
            is_slanted,
            it.weight.0.abs_diff(400),
            it.monospaced,
            is_unlike,
            &it.post_script_name,
        )
    });
    let is_usable = |data: &[u8], index| {
        rustybuzz::ttf_parser::Face::parse(data, index).is_ok_and(|face| {
            let glyph = face.glyph_index(letter);
            glyph.is_some_and(|it| letter.is_whitespace() || face.glyph_bounding_box(it).is_some())
                && face.tables().cff2.is_none()
                && face.permissions() != Some(Permissions::Restricted)
        })
    };
    let mut ids = faces.into_iter().map(|it| it.id);
    ids.find(|&id| fonts.with_face_data(id, is_usable) == Some(true))
}
