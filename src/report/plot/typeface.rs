//! The built-in fonts, and the machine's own for letters that they lack.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, LazyLock, Mutex};

use resvg::usvg::fontdb::{self, Database, Source, Style};
use rustybuzz::Face;
use rustybuzz::ttf_parser::Permissions;

use crate::support::threads::lock;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Font {
    Sans,
    Serif,
    /// The machine's own, since no small crate holds one.
    Times,
}

/// These all have the same metrics.
const TIMES: [&str; 6] = [
    "Times New Roman",
    "Liberation Serif",
    "Tinos",
    "TeX Gyre Termes",
    "Nimbus Roman",
    "Times",
];

pub(super) struct Typeface {
    pub face: Face<'static>,
    info: fontdb::FaceInfo,
}

static MACHINE: LazyLock<Mutex<Machine>> = LazyLock::new(|| Machine::new().into());

fn built_in(data: &'static [u8]) -> Typeface {
    Typeface::new(data, 0).expect("a built-in font is well formed")
}

impl Font {
    /// Upright and italic.
    fn typefaces(self) -> [Option<&'static Typeface>; 2] {
        type Pair = LazyLock<[Typeface; 2]>;
        static SANS: Pair =
            Pair::new(|| [dejavu::sans::regular(), dejavu::sans::oblique()].map(built_in));
        static SERIF: Pair =
            Pair::new(|| [dejavu::serif::regular(), dejavu::serif::italic()].map(built_in));
        static OWN: LazyLock<[Option<&Typeface>; 2]> =
            LazyLock::new(|| [Style::Normal, Style::Italic].map(|it| lock(&MACHINE).times(it)));
        match self {
            Self::Sans => SANS.each_ref().map(Some),
            Self::Serif => SERIF.each_ref().map(Some),
            Self::Times => *OWN,
        }
    }

    pub(crate) fn is_at_hand(self) -> bool {
        self.typefaces()[0].is_some()
    }

    pub(super) fn typeface(self) -> &'static Typeface {
        self.typefaces()[0].expect("the options take only a font that is at hand")
    }

    pub(super) fn italic(self) -> Option<&'static Typeface> {
        self.typefaces()[1].filter(|it| it.is_slanted())
    }

    /// The one to set `letter` in, if any has it.
    pub(super) fn typeface_with(self, letter: char) -> Option<&'static Typeface> {
        let mut built_in = [self, Self::Sans].into_iter().map(Self::typeface);
        (built_in.find(|it| it.has(letter))).or_else(|| lock(&MACHINE).find(letter, self))
    }

    /// For SVG viewers. The fallbacks are no wider than the font that the layout was measured in.
    pub(super) fn families(self, typeface: &Typeface) -> String {
        let fallbacks = match self {
            Self::Sans => "Verdana, Helvetica, Arial, sans-serif",
            Self::Serif => "Georgia, Times New Roman, serif",
            Self::Times => "Times New Roman, Liberation Serif, Times, serif",
        };
        let name = &typeface.info.families[0].0;
        // CSS takes a name without quotes only if it is all letters.
        match name.chars().all(|it| it.is_ascii_alphabetic() || it == ' ') {
            true => format!("{name}, {fallbacks}"),
            false => format!("{name:?}, {fallbacks}"),
        }
    }

    /// Only the typefaces that `text` was measured in, so that no other can stand in for them.
    pub(super) fn database_for(self, text: &str) -> Database {
        let letters: BTreeSet<char> = text.chars().filter(|it| !it.is_control()).collect();
        let (mut database, mut names) = (Database::new(), BTreeSet::new());
        let upright = letters.into_iter().filter_map(|it| self.typeface_with(it));
        for typeface in upright.chain(self.italic()) {
            if names.insert(&typeface.info.post_script_name) {
                database.push_face_info(typeface.info.clone());
            }
        }
        database
    }
}

impl Typeface {
    fn new(data: &'static [u8], index: u32) -> Option<Self> {
        let mut file = Database::new();
        file.load_font_source(Source::Binary(Arc::new(data)));
        let info = file.faces().find(|it| it.index == index)?.clone();
        let face = Face::from_slice(data, index)?;
        Some(Self { face, info })
    }

    pub(super) fn is_slanted(&self) -> bool {
        self.info.style != Style::Normal
    }

    pub(super) fn has(&self, letter: char) -> bool {
        self.face.glyph_index(letter).is_some()
    }
}

struct Machine {
    fonts: Database,
    found: HashMap<(char, Font), Option<fontdb::ID>>,
    loaded: HashMap<fontdb::ID, Option<&'static Typeface>>,
}

impl Machine {
    fn new() -> Self {
        let mut fonts = Database::new();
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
        self.load(id)
    }

    fn times(&mut self, style: Style) -> Option<&'static Typeface> {
        let families = &TIMES.map(fontdb::Family::Name);
        self.load(self.fonts.query(&fontdb::Query {
            families,
            style,
            ..Default::default()
        })?)
    }

    /// Each is read once, and kept for as long as the built-in ones.
    fn load(&mut self, id: fontdb::ID) -> Option<&'static Typeface> {
        let fonts = &self.fonts;
        let load = |data: &[u8], index| Typeface::new(data.to_vec().leak(), index);
        let loaded = self.loaded.entry(id);
        *loaded.or_insert_with(|| Some(Box::leak(Box::new(fonts.with_face_data(id, load)??))))
    }
}

/// Only a font that has outlines, and whose maker allows it, can go into a PDF.
fn plainest_with(fonts: &Database, letter: char, font: Font) -> Option<fontdb::ID> {
    let mut faces: Vec<_> = fonts.faces().collect();
    faces.sort_by_key(|it| {
        let is_unlike = it.post_script_name.contains("Serif") != (font != Font::Sans);
        let is_slanted = it.style != Style::Normal;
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
