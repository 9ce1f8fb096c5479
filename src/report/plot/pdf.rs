//! A sheet as a PDF of one page, whose text can be searched and whose fonts are embedded.

use std::collections::BTreeMap;
use std::io;

use pdf_writer::types::{CidFontType, FontFlags, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str, TextStr};
use rustybuzz::ttf_parser::GlyphId;
use subsetter::GlyphRemapper;

use super::font::Glyph;
use super::sheet::{Item, Text};
use super::typeface::Typeface;
use super::{Colour, Point, Sheet};

const IDENTITY: SystemInfo = SystemInfo {
    registry: Str(b"Adobe"),
    ordering: Str(b"Identity"),
    supplement: 0,
};

/// The page's content, and what it refers to by place.
struct Writer<'a> {
    sheet: &'a Sheet,
    content: Content,
    fonts: Vec<Subset>,
    opacities: Vec<f64>,
}

/// The glyphs that are used of a typeface, numbered afresh, with the letters that each stands for.
struct Subset {
    typeface: &'static Typeface,
    numbers: GlyphRemapper,
    letters: BTreeMap<u16, String>,
}

impl Sheet {
    pub(crate) fn pdf(&self) -> io::Result<Vec<u8>> {
        let mut writer = Writer {
            sheet: self,
            content: Content::new(),
            fonts: Vec::new(),
            opacities: Vec::new(),
        };
        writer.content.set_line_join(LineJoinStyle::RoundJoin);
        self.items.iter().for_each(|item| writer.item(item));
        writer.finish()
    }
}

fn shares(colour: Colour) -> [f32; 3] {
    [colour.0, colour.1, colour.2].map(|it| f32::from(it) / 255.0)
}

fn stream<'a>(
    pdf: &'a mut Pdf,
    id: Ref,
    bytes: &[u8],
    packed: &'a mut Vec<u8>,
) -> pdf_writer::Stream<'a> {
    *packed = miniz_oxide::deflate::compress_to_vec_zlib(bytes, 6);
    let mut stream = pdf.stream(id, packed);
    stream.filter(Filter::FlateDecode);
    stream
}

impl Writer<'_> {
    fn item(&mut self, item: &Item) {
        match item {
            Item::Line(points, colour, width) => {
                let [red, green, blue] = shares(*colour);
                self.content
                    .set_stroke_rgb(red, green, blue)
                    .set_line_width(*width as f32);
                self.path(points).stroke();
            }
            Item::Fill(points, colour, opacity) => {
                self.content.save_state();
                if *opacity < 1.0 {
                    let known = self.opacities.iter().position(|it| it == opacity);
                    let place = known.unwrap_or(self.opacities.len());
                    self.opacities.extend(known.is_none().then_some(opacity));
                    self.content
                        .set_parameters(Name(format!("A{place}").as_bytes()));
                }
                let [red, green, blue] = shares(*colour);
                self.content.set_fill_rgb(red, green, blue);
                self.path(points).fill_nonzero().restore_state();
            }
            Item::Text(text) => self.text(text),
        }
    }

    /// A PDF counts upwards.
    fn upright(&self, [x, y]: Point) -> [f32; 2] {
        [x as f32, (self.sheet.size[1] - y) as f32]
    }

    fn path(&mut self, points: &[Point]) -> &mut Content {
        for (place, &point) in points.iter().enumerate() {
            match (place, self.upright(point)) {
                (0, [x, y]) => self.content.move_to(x, y),
                (_, [x, y]) => self.content.line_to(x, y),
            };
        }
        &mut self.content
    }

    fn text(&mut self, text: &Text) {
        let ((glyphs, width), size) = (self.sheet.font.shape(&text.text), self.sheet.font_size);
        let numbered: Vec<_> = glyphs
            .iter()
            .map(|it| self.number(it, &text.text))
            .collect();
        // A box stands for no letter in particular, so such text is spelt out for readers.
        let has_box = glyphs.iter().any(|it| it.id == 0);
        if has_box {
            let mut span = self
                .content
                .begin_marked_content_with_properties(Name(b"Span"));
            span.properties().actual_text(TextStr(&text.text));
        }
        let ([red, green, blue], [x, y]) = (shares(text.colour), self.upright(text.anchor));
        let [cos, sin] = if text.is_turned {
            [0.0, 1.0]
        } else {
            [1.0, 0.0]
        };
        self.content.set_fill_rgb(red, green, blue).begin_text();
        let placed: Vec<_> = glyphs.iter().zip(numbered).collect();
        for run in placed.chunk_by(|a, b| (a.1.0, a.0.place[1]) == (b.1.0, b.0.place[1])) {
            let (first, (font, _)) = run[0];
            let mut pen = first.place[0];
            let [along, up] =
                [pen - text.behind * width, first.place[1]].map(|it| (it * size) as f32);
            let origin = [x + cos * along - sin * up, y + sin * along + cos * up];
            self.content
                .set_font(Name(format!("F{font}").as_bytes()), size as f32);
            self.content
                .set_text_matrix([cos, sin, 0.0 - sin, cos, origin[0], origin[1]]);
            let mut show = self.content.show_positioned();
            let mut items = show.items();
            for (glyph, (_, number)) in run {
                if (pen - glyph.place[0]).abs() > 1e-6 {
                    items.adjust((1000.0 * (pen - glyph.place[0])) as f32);
                }
                items.show(Str(&number.to_be_bytes()));
                pen = glyph.place[0] + advance(glyph.typeface, glyph.id);
            }
        }
        self.content.end_text();
        if has_box {
            self.content.end_marked_content();
        }
    }

    /// The place of the glyph's font, and its number there.
    fn number(&mut self, glyph: &Glyph, text: &str) -> (usize, u16) {
        let known = self
            .fonts
            .iter()
            .position(|it| std::ptr::eq(it.typeface, glyph.typeface));
        let place = known.unwrap_or(self.fonts.len());
        self.fonts.extend(known.is_none().then(|| Subset {
            typeface: glyph.typeface,
            numbers: GlyphRemapper::new(),
            letters: BTreeMap::new(),
        }));
        let font = &mut self.fonts[place];
        let number = font.numbers.remap(glyph.id);
        if glyph.id != 0 && !glyph.letters.is_empty() {
            font.letters
                .entry(number)
                .or_insert_with(|| text[glyph.letters.clone()].to_owned());
        }
        (place, number)
    }

    fn finish(self) -> io::Result<Vec<u8>> {
        let (mut pdf, mut next) = (Pdf::new(), Ref::new(1));
        pdf.set_version(1, 5);
        let [catalog, tree, page, content] = [(); 4].map(|()| next.bump());
        let fonts = self.fonts.iter().map(|it| it.embed(&mut pdf, &mut next));
        let fonts = fonts.collect::<io::Result<Vec<Ref>>>()?;
        pdf.catalog(catalog).pages(tree);
        pdf.pages(tree).kids([page]).count(1);
        stream(&mut pdf, content, &self.content.finish(), &mut Vec::new());
        let [width, height] = self.sheet.size.map(|it| it as f32);
        let mut page = pdf.page(page);
        page.parent(tree)
            .media_box(Rect::new(0.0, 0.0, width, height))
            .contents(content);
        let mut resources = page.resources();
        let mut named = resources.fonts();
        for (place, font) in fonts.into_iter().enumerate() {
            named.pair(Name(format!("F{place}").as_bytes()), font);
        }
        named.finish();
        let mut states = resources.ext_g_states();
        for (place, &opacity) in self.opacities.iter().enumerate() {
            let state = states.insert(Name(format!("A{place}").as_bytes()));
            state
                .start::<pdf_writer::writers::ExtGraphicsState>()
                .non_stroking_alpha(opacity as f32);
        }
        states.finish();
        resources.finish();
        page.finish();
        Ok(pdf.finish())
    }
}

fn advance(typeface: &Typeface, glyph: u16) -> f64 {
    typeface.ems(typeface.face.glyph_hor_advance(GlyphId(glyph)).unwrap_or(0))
}

impl Subset {
    fn embed(&self, pdf: &mut Pdf, next: &mut Ref) -> io::Result<Ref> {
        let [font, glyphs, descriptor, file, map] = [(); 5].map(|()| next.bump());
        let (typeface, face) = (self.typeface, &self.typeface.face);
        let bytes = subsetter::subset(typeface.data, typeface.index, &self.numbers)
            .map_err(io::Error::other)?;
        // Subsets of one font need different names, in case they meet in a paper.
        let hash = crc32fast::hash(&bytes);
        let tag = (0..6).map(|place| char::from(b'A' + (hash >> (5 * place) & 31) as u8 % 26));
        let name = format!("{}+{}", tag.collect::<String>(), typeface.name());
        let (name, is_true_type) = (Name(name.as_bytes()), face.tables().glyf.is_some());
        pdf.type0_font(font)
            .base_font(name)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(glyphs)
            .to_unicode(map);

        let mut glyphs = pdf.cid_font(glyphs);
        glyphs
            .base_font(name)
            .system_info(IDENTITY)
            .font_descriptor(descriptor);
        match is_true_type {
            true => glyphs
                .subtype(CidFontType::Type2)
                .cid_to_gid_map_predefined(Name(b"Identity")),
            false => glyphs.subtype(CidFontType::Type0),
        };
        let widths = self
            .numbers
            .remapped_gids()
            .map(|it| (1000.0 * advance(typeface, it)) as f32);
        glyphs.widths().consecutive(0, widths);
        glyphs.finish();

        let (outline, length) = (face.global_bounding_box(), |units: i16| {
            (1000.0 * typeface.ems(units)) as f32
        });
        let [left, low, right, high] =
            [outline.x_min, outline.y_min, outline.x_max, outline.y_max].map(length);
        let mut descriptor = pdf.font_descriptor(descriptor);
        descriptor
            .name(name)
            .flags(FontFlags::SYMBOLIC)
            .bbox(Rect::new(left, low, right, high))
            .italic_angle(0.0)
            .ascent(length(
                face.typographic_ascender().unwrap_or(face.ascender()),
            ))
            .descent(length(
                face.typographic_descender().unwrap_or(face.descender()),
            ))
            .cap_height(length(face.capital_height().unwrap_or(face.ascender())))
            .stem_v(90.0);
        match is_true_type {
            true => descriptor.font_file2(file),
            false => descriptor.font_file3(file),
        };
        descriptor.finish();
        match is_true_type {
            true => drop(
                stream(pdf, file, &bytes, &mut Vec::new())
                    .pair(Name(b"Length1"), bytes.len() as i32),
            ),
            false => {
                let whole = rustybuzz::ttf_parser::RawFace::parse(&bytes, 0)
                    .map_err(|it| io::Error::other(it.to_string()))?;
                let table = whole
                    .table(rustybuzz::ttf_parser::Tag::from_bytes(b"CFF "))
                    .unwrap_or_default();
                stream(pdf, file, table, &mut Vec::new())
                    .pair(Name(b"Subtype"), Name(b"CIDFontType0C"));
            }
        }

        let mut letters = UnicodeCmap::new(Name(b"Letters"), IDENTITY);
        for (&number, text) in &self.letters {
            letters.pair_with_multiple(number, text.chars());
        }
        pdf.cmap(map, &letters.finish());
        Ok(font)
    }
}
