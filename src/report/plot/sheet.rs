//! What was drawn, kept by a `plotters` backend so that each format writes the same picture.

use std::convert::Infallible;

use plotters::coord::Shift;
use plotters::prelude::{DrawingArea, DrawingAreaErrorKind, IntoDrawingArea, RGBColor};
use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind,
    FontTransform,
};

use super::{Colour, Font, Page, Point, TEXT};

/// plotters counts in whole units, so a pixel is ten of them.
pub(super) const UNITS_PER_PIXEL: f64 = 10.0;

pub(super) type Area<'a> = DrawingArea<Recorder<'a>, Shift>;
pub(super) type Drawn = Result<(), DrawingAreaErrorKind<Infallible>>;
type Recorded = Result<(), DrawingErrorKind<Infallible>>;

/// Its lengths are in points of 1/72 inch, across and down.
#[derive(Debug, Clone)]
pub(crate) struct Sheet {
    pub(super) size: Point,
    pub(super) font: Font,
    pub(super) font_size: f64,
    pub(super) items: Vec<Item>,
}

#[derive(Debug, Clone)]
pub(super) enum Item {
    /// With its width.
    Line(Vec<Point>, Colour, f64),
    /// With its opacity.
    Fill(Vec<Point>, Colour, f64),
    Text(Text),
}

#[derive(Debug, Clone)]
pub(super) struct Text {
    pub text: String,
    pub colour: Colour,
    /// A point on the baseline, and the share of the text that lies before it.
    pub anchor: Point,
    pub behind: f64,
    /// Whether it reads upwards.
    pub is_turned: bool,
}

pub(super) struct Recorder<'a> {
    size: Point,
    points_per_unit: f64,
    items: &'a mut Vec<Item>,
}

pub(super) fn units(pixels: f64) -> i32 {
    (pixels * UNITS_PER_PIXEL).round() as i32
}

impl Sheet {
    /// What `draw` draws on a white sheet of `size` pixels.
    pub(super) fn new(
        page: &Page,
        size: Point,
        draw: impl FnOnce(&Area) -> Drawn,
    ) -> Result<Self, String> {
        let (mut items, points_per_pixel) = (Vec::new(), page.font_size / TEXT);
        let recorder = Recorder {
            size,
            points_per_unit: points_per_pixel / UNITS_PER_PIXEL,
            items: &mut items,
        };
        draw(&recorder.into_drawing_area()).map_err(|error| error.to_string())?;
        Ok(Self {
            size: size.map(|pixels| rounded(pixels * points_per_pixel)),
            font: page.font,
            font_size: page.font_size,
            items,
        })
    }

    fn texts(&self) -> impl Iterator<Item = &Text> {
        self.items.iter().filter_map(|item| match item {
            Item::Text(text) => Some(text),
            _ => None,
        })
    }

    /// The letters that no font has.
    pub(crate) fn boxed_letters(&self) -> String {
        let mut letters = Vec::new();
        for Text { text, .. } in self.texts().filter(|it| !it.text.is_ascii()) {
            let boxes = self.font.shape(text).0.into_iter().filter(|it| it.id == 0);
            letters.extend(boxes.flat_map(|it| text[it.letters].chars()));
        }
        letters.sort_unstable();
        letters.dedup();
        letters.into_iter().collect()
    }

    /// What lies off the sheet, and each two texts that touch.
    #[cfg(test)]
    pub(crate) fn collisions(&self) -> Vec<String> {
        let outline = |it: &Text| {
            let ([x, y], size) = (it.anchor, self.font_size);
            let length = self.font.shape(&it.text).1 * size;
            let (before, after) = (it.behind * length, (1.0 - it.behind) * length);
            match it.is_turned {
                true => [x - 0.76 * size, y - after, x + 0.22 * size, y + before],
                false => [x - before, y - 0.76 * size, x + after, y + 0.22 * size],
            }
        };
        let is_off = |[x, y]: Point| {
            !(0.0..=self.size[0]).contains(&x) || !(0.0..=self.size[1]).contains(&y)
        };
        let texts: Vec<_> = self.texts().map(|it| (outline(it), &it.text)).collect();
        let mut found = Vec::new();
        for (place, (a, text)) in texts.iter().enumerate() {
            let touches = |b: &[f64; 4]| a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
            let others = texts[..place].iter().filter(|it| touches(&it.0));
            found.extend(others.map(|(_, other)| format!("{text:?} touches {other:?}")));
            if is_off([a[0], a[1]]) || is_off([a[2], a[3]]) {
                found.push(format!("{text:?} is off the sheet"));
            }
        }
        for item in &self.items {
            if let Item::Line(points, ..) | Item::Fill(points, ..) = item {
                found.extend(
                    points
                        .iter()
                        .find(|it| is_off(**it))
                        .map(|it| format!("{it:?} is off the sheet")),
                );
            }
        }
        found
    }
}

fn rounded(points: f64) -> f64 {
    (points * 100.0).round() / 100.0
}

fn colour(BackendColor { rgb, .. }: BackendColor) -> Colour {
    RGBColor(rgb.0, rgb.1, rgb.2)
}

impl Recorder<'_> {
    fn length(&self, units: impl Into<f64>) -> f64 {
        rounded(units.into() * self.points_per_unit)
    }

    fn points(&self, corners: impl IntoIterator<Item = BackendCoord>) -> Vec<Point> {
        corners
            .into_iter()
            .map(|(x, y)| [self.length(x), self.length(y)])
            .collect()
    }
}

impl DrawingBackend for Recorder<'_> {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        self.size.map(|pixels| units(pixels) as u32).into()
    }

    fn ensure_prepared(&mut self) -> Recorded {
        Ok(())
    }

    fn present(&mut self) -> Recorded {
        Ok(())
    }

    fn draw_pixel(&mut self, (x, y): BackendCoord, colour: BackendColor) -> Recorded {
        self.fill_polygon([(x, y), (x + 1, y), (x + 1, y + 1), (x, y + 1)], &colour)
    }

    fn draw_line<S: BackendStyle>(
        &mut self,
        from: BackendCoord,
        to: BackendCoord,
        style: &S,
    ) -> Recorded {
        self.draw_path([from, to], style)
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        corners: I,
        style: &S,
    ) -> Recorded {
        let (points, width) = (self.points(corners), self.length(style.stroke_width()));
        if points.len() > 1 {
            self.items
                .push(Item::Line(points, colour(style.color()), width));
        }
        Ok(())
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        corners: I,
        style: &S,
    ) -> Recorded {
        let points = self.points(corners);
        if points.len() > 2 {
            self.items.push(Item::Fill(
                points,
                colour(style.color()),
                style.color().alpha,
            ));
        }
        Ok(())
    }

    fn draw_text<S: BackendTextStyle>(
        &mut self,
        text: &str,
        style: &S,
        (x, y): BackendCoord,
    ) -> Recorded {
        let to_baseline = units(
            TEXT * match style.anchor().v_pos {
                VPos::Top => 0.76,
                VPos::Center => 0.35,
                VPos::Bottom => -0.24,
            },
        );
        let is_turned = matches!(style.transform(), FontTransform::Rotate270);
        let anchor = if is_turned {
            [x + to_baseline, y]
        } else {
            [x, y + to_baseline]
        };
        let item = Item::Text(Text {
            text: text.to_owned(),
            colour: colour(style.color()),
            anchor: anchor.map(|it| self.length(it)),
            behind: match style.anchor().h_pos {
                HPos::Left => 0.0,
                HPos::Center => 0.5,
                HPos::Right => 1.0,
            },
            is_turned,
        });
        self.items.extend((!text.is_empty()).then_some(item));
        Ok(())
    }
}
