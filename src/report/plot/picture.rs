//! A chart as SVG, and the PNG and the PDF that are made from it.

use std::collections::BTreeSet;

use krilla::configure::{ConfigurationBuilder, PdfVersion};
use krilla::page::PageSettings;
use krilla::{Document, SerializeSettings};
use krilla_svg::{SurfaceExt, SvgSettings};
use plotters::prelude::{IntoDrawingArea, SVGBackend};
use resvg::tiny_skia::{Color, Pixmap, Transform};
use resvg::usvg::{self, Tree};

use super::chart::{Chart, Page};
use super::layout::Arrangement;
use super::painter::{IN_MEMORY, Painter, UNITS_PER_PIXEL, WHITE, units};
use super::text::TEXT;
use super::typeface::Font;
use crate::model::Error;

const DOTS_PER_POINT: f32 = 300.0 / 72.0;
const DOTS_PER_METRE: u32 = 11_811;

#[derive(Debug, Clone)]
pub(crate) struct Picture {
    pub svg: String,
    font: Font,
}

impl Picture {
    pub(crate) fn new(chart: &Chart, page: &Page) -> Result<Self, Error> {
        let (layout, mut drawn, font) = (Arrangement::new(chart, page)?, String::new(), page.font);
        let size = layout.size.map(|pixels| units(pixels) as u32);
        let area = SVGBackend::with_string(&mut drawn, size.into()).into_drawing_area();
        area.fill(&WHITE).expect(IN_MEMORY);
        layout.paint(&Painter { area, font });
        let points = |pixels: f64| (pixels * page.font_size / TEXT * 100.0).round() / 100.0;
        let [width, height] = layout.size.map(points);
        let [right, foot] = [width, height].map(|it| (page.pixels(it) * UNITS_PER_PIXEL) as f32);
        // plotters' own first line has neither a size on paper nor round joins.
        let elements = (drawn.split_once('\n').unwrap_or_default().1)
            .replace(" font-size=\"0\"", "")
            // `resvg` would move only the first letter of text that runs leftwards.
            .replace(" dy=\"0.76em\"", "")
            // An `opacity` would make each area a transparency group of its own in the PDF.
            .replace(" opacity=\"1\"", "")
            .replace(" opacity=\"", " fill-opacity=\"");
        let svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}pt\" height=\"{height}pt\" \
             viewBox=\"0 0 {right} {foot}\" stroke-linejoin=\"round\" font-size=\"{}\">\n{elements}",
            units(TEXT)
        );
        Ok(Self { svg, font })
    }

    /// Its lengths are in points.
    pub(crate) fn tree(&self) -> Result<Tree, Error> {
        let options = usvg::Options {
            dpi: 72.0,
            fontdb: self.font.database_for(&self.svg).into(),
            ..usvg::Options::default()
        };
        Tree::from_str(&self.svg, &options).map_err(undrawn)
    }

    pub(crate) fn png(&self) -> Result<Vec<u8>, Error> {
        let tree = self.tree()?;
        let [width, height] = [tree.size().width(), tree.size().height()]
            .map(|points| (points * DOTS_PER_POINT).round() as u32);
        let mut pixmap =
            Pixmap::new(width, height).ok_or_else(|| Error::new("cannot draw so large a PNG"))?;
        pixmap.fill(Color::WHITE);
        let to_dots = Transform::from_scale(DOTS_PER_POINT, DOTS_PER_POINT);
        resvg::render(&tree, to_dots, &mut pixmap.as_mut());
        // `tiny-skia`'s own encoder cannot state the resolution.
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, width, height);
        encoder.set_color(png::ColorType::Rgba);
        encoder.set_deflate_compression(png::DeflateCompression::Level(2));
        encoder.set_filter(png::Filter::Up);
        encoder.set_pixel_dims(Some(png::PixelDimensions {
            xppu: DOTS_PER_METRE,
            yppu: DOTS_PER_METRE,
            unit: png::Unit::Meter,
        }));
        let mut writer = encoder.write_header().map_err(undrawn)?;
        writer.write_image_data(pixmap.data()).map_err(undrawn)?;
        writer.finish().map_err(undrawn)?;
        Ok(bytes)
    }

    pub(crate) fn pdf(&self) -> Result<Vec<u8>, Error> {
        let tree = self.tree()?;
        let size = krilla::geom::Size::from_wh(tree.size().width(), tree.size().height());
        let size = size.expect("a tree has a size");
        // LaTeX and publishers' checks balk at later versions.
        let version = ConfigurationBuilder::new().with_version(PdfVersion::Pdf14);
        let mut document = Document::new_with(SerializeSettings {
            configuration: version.finish().expect("no standard is asked for"),
            ..SerializeSettings::default()
        });
        let mut page = document.start_page_with(PageSettings::new(size));
        page.surface().draw_svg(&tree, size, SvgSettings::default());
        page.finish();
        document.finish().map_err(undrawn)
    }

    /// The letters that no font has.
    pub(crate) fn boxed_letters(&self) -> String {
        let lines = self.svg.lines().filter(|it| !it.is_ascii());
        let letters: BTreeSet<char> = lines.flat_map(|it| self.font.boxed(it)).collect();
        letters.into_iter().collect()
    }
}

fn undrawn(cause: impl std::error::Error + Send + Sync + 'static) -> Error {
    Error::new(format!("cannot draw a figure: {cause}")).with_cause(cause)
}
