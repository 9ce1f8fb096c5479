//! A sheet as PNG. `tiny-skia` paints it, as plotters' own bitmaps have jagged lines.

use std::io;

use rustybuzz::ttf_parser::{GlyphId, OutlineBuilder};
use tiny_skia::{FillRule, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, Transform};

use super::sheet::{Item, Text};
use super::{Colour, Point, Sheet};

const DOTS_PER_POINT: f64 = 300.0 / 72.0;
const DOTS_PER_METRE: u32 = 11_811;

impl Sheet {
    pub(crate) fn png(&self) -> io::Result<Vec<u8>> {
        let [width, height] = self
            .size
            .map(|points| (points * DOTS_PER_POINT).round() as u32);
        let mut pixmap = Pixmap::new(width, height).ok_or(io::ErrorKind::InvalidInput)?;
        pixmap.fill(tiny_skia::Color::WHITE);
        for item in &self.items {
            self.paint(item, &mut pixmap);
        }
        encoded(&pixmap)
    }

    fn paint(&self, item: &Item, pixmap: &mut Pixmap) -> Option<()> {
        let to_dots = Transform::from_scale(DOTS_PER_POINT as f32, DOTS_PER_POINT as f32);
        let (path, paint) = match item {
            Item::Line(points, colour, width) => {
                let stroke = Stroke {
                    width: *width as f32,
                    line_join: LineJoin::Round,
                    ..Stroke::default()
                };
                pixmap.stroke_path(
                    &through(points)?,
                    &paint(*colour, 1.0),
                    &stroke,
                    to_dots,
                    None,
                );
                return Some(());
            }
            Item::Fill(points, colour, opacity) => (through(points)?, paint(*colour, *opacity)),
            Item::Text(text) => (self.outline(text)?, paint(text.colour, 1.0)),
        };
        path.bounds().to_non_zero_rect()?;
        pixmap.fill_path(&path, &paint, FillRule::Winding, to_dots, None);
        Some(())
    }

    fn outline(&self, text: &Text) -> Option<Path> {
        let ((glyphs, width), mut whole) = (self.font.shape(&text.text), PathBuilder::new());
        for glyph in glyphs {
            let (mut tracer, [x, y]) = (Tracer::default(), glyph.place);
            glyph
                .typeface
                .face
                .outline_glyph(GlyphId(glyph.id), &mut tracer);
            let scale = glyph.typeface.ems(1) as f32;
            let place = Transform::from_scale(scale, scale)
                .post_translate((x - text.behind * width) as f32, y as f32);
            if let Some(path) = tracer.0.finish().and_then(|it| it.transform(place)) {
                whole.push_path(&path);
            }
        }
        let place = Transform::from_scale(self.font_size as f32, -self.font_size as f32)
            .post_rotate(if text.is_turned { 270.0 } else { 0.0 })
            .post_translate(text.anchor[0] as f32, text.anchor[1] as f32);
        whole.finish()?.transform(place)
    }
}

fn encoded(pixmap: &Pixmap) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, pixmap.width(), pixmap.height());
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_deflate_compression(png::DeflateCompression::Level(2));
    encoder.set_filter(png::Filter::Up);
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: DOTS_PER_METRE,
        yppu: DOTS_PER_METRE,
        unit: png::Unit::Meter,
    }));
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixmap.data())?;
    writer.finish()?;
    Ok(bytes)
}

fn paint(colour: Colour, opacity: f64) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(
        colour.0,
        colour.1,
        colour.2,
        (opacity * 255.0).round() as u8,
    );
    paint
}

fn through(points: &[Point]) -> Option<Path> {
    let (mut path, (&[x, y], rest)) = (PathBuilder::new(), points.split_first()?);
    path.move_to(x as f32, y as f32);
    rest.iter()
        .for_each(|&[x, y]| path.line_to(x as f32, y as f32));
    path.finish()
}

#[derive(Default)]
struct Tracer(PathBuilder);

impl OutlineBuilder for Tracer {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}
