//! A sheet as SVG.

use super::sheet::{Item, Text};
use super::{Point, Sheet, css};
use crate::report::markup::escaped;

impl Sheet {
    pub(crate) fn svg(&self) -> String {
        let ([width, height], family, size) = (self.size, self.font.family(), self.font_size);
        let elements: String = self.items.iter().map(element).collect();
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}pt\" height=\"{height}pt\" \
             viewBox=\"0 0 {width} {height}\" stroke-linejoin=\"round\" font-family=\"{family}\" \
             font-size=\"{size}\">\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#ffffff\"/>\n{elements}</svg>\n"
        )
    }
}

fn element(item: &Item) -> String {
    let listed = |points: &[Point]| {
        let pairs = points.iter().map(|[x, y]| format!("{x},{y}"));
        pairs.collect::<Vec<_>>().join(" ")
    };
    match item {
        Item::Line(points, colour, width) => format!(
            "<polyline fill=\"none\" stroke=\"{}\" stroke-width=\"{width}\" points=\"{}\"/>\n",
            css(*colour),
            listed(points)
        ),
        Item::Fill(points, colour, opacity) => {
            let opacity = (*opacity < 1.0).then(|| format!(" opacity=\"{opacity}\""));
            let (colour, opacity) = (css(*colour), opacity.unwrap_or_default());
            format!(
                "<polygon fill=\"{colour}\"{opacity} points=\"{}\"/>\n",
                listed(points)
            )
        }
        Item::Text(text) => text_element(text),
    }
}

fn text_element(text: &Text) -> String {
    let [x, y] = text.anchor;
    let side = ["start", "middle", "end"][(2.0 * text.behind) as usize];
    let turn = text
        .is_turned
        .then(|| format!(" transform=\"rotate(270 {x} {y})\""));
    format!(
        "<text x=\"{x}\" y=\"{y}\" text-anchor=\"{side}\" fill=\"{}\"{}>{}</text>\n",
        css(text.colour),
        turn.unwrap_or_default(),
        escaped(&text.text)
    )
}
