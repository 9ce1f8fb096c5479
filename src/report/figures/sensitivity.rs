//! The keys that matter most, as bars.

use crate::report::FigureOptions;
use crate::report::plot::{
    Chart, Colour, Graphic, INK, Panel, PanelHeight, Pen, PlotAxis, Scale, hex,
};
use crate::results::{Elasticities, Elasticity};
use crate::support::words;

const MOST_ROWS: usize = 20;

/// For keys that lower the column, and that raise it.
const COLOURS: [Colour; 2] = [hex(0xd55e00), hex(0x0072b2)];

pub(crate) fn sensitivity(found: &Elasticities, options: &FigureOptions) -> Chart {
    let rows = &found.notable()[..found.notable().len().min(MOST_ROWS)];
    let largest = rows.first().map_or(0.0, |it| it.elasticity.value.abs());
    let effects = rows.iter().map(|it| it.elasticity);
    let ends = effects
        .flat_map(|it| [Some(it.value), it.low(), it.high()])
        .flatten();
    let ends = ends.map(|it| it.clamp(-2.0 * largest, 2.0 * largest));
    let scale = Scale::linear(ends.chain([0.0]));
    let (mut marks, top) = (Vec::new(), rows.len() as f64 - 1.0);
    for (key, place) in rows.iter().zip(0..) {
        let (effect, row) = (key.elasticity, top - f64::from(place));
        let colour = COLOURS[usize::from(effect.value > 0.0)];
        marks.push(Graphic::bar([0.0, effect.value], row, 0.32, colour, 0.7));
        let (low, high) = effect.interval.unwrap_or((effect.value, effect.value));
        marks.push(Graphic::Whisker([[low, row], [high, row]], INK));
        let mut label = words::number(effect.value, 2).replace('-', "−");
        label.extend(found.place(key).map(|place| format!(" at {place}")));
        let end = high.clamp(0.0, scale.end());
        marks.push(Graphic::Beside([end, row], label, INK));
    }
    marks.push(Graphic::Line(
        vec![[0.0, -1.0], [0.0, top + 1.0]],
        Pen::solid(INK, 0.8),
    ));
    let name = |it: &Elasticity| options.label(&it.key).to_owned();
    let measure = found.measure.title(false);
    let title = format!("% change in {measure} for +1% in the key");
    let panel = Panel {
        heading: Vec::new(),
        height: PanelHeight::Rows(18.0),
        x: PlotAxis::new(&title, "", scale),
        y: PlotAxis::rows(rows.iter().map(name)),
        marks,
    };
    let mut notes = found.method(options.label(&found.policy));
    if rows.len() < found.rows.len() {
        notes.push(format!(
            "The {} largest of {} are shown.",
            rows.len(),
            words::count(found.rows.len() as u64, "key")
        ));
    }
    Chart::grid(Vec::new(), vec![panel], notes)
}
