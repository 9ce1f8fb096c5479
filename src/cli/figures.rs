//! `plot`, and the options of every command that draws.

use std::path::PathBuf;

use clap::{ArgGroup, Args, ValueHint};

use super::{Console, Context};
use crate::{Error, Figure, FigureOptions, Results};

#[derive(Debug, Args)]
#[command(group(ArgGroup::new("what").required(true).args(["figure", "x"])))]
pub(super) struct Plot {
    /// The campaign's folder, which holds manifest.json
    #[arg(value_name = "DIR/NAME", value_hint = ValueHint::DirPath)]
    folder: PathBuf,
    /// One of the report's: energy, ratio, misses, battery, knowledge, capacity, excess, split, harvest or departure
    #[arg(long, value_name = "NAME")]
    figure: Option<String>,
    /// A swept key, a column of summary.csv, or `policy`
    #[arg(long, short, value_name = "COLUMN", requires = "y")]
    x: Option<String>,
    /// Likewise
    #[arg(
        long,
        short,
        value_name = "COLUMN",
        requires = "x",
        conflicts_with = "figure"
    )]
    y: Option<String>,
    /// The file to write, ending in .pdf, .svg or .png
    #[arg(long, short, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: PathBuf,
    #[command(flatten)]
    rule: super::args::MissRule,
    /// Show only these policies, in this order
    #[arg(
        long,
        value_name = "NAME,...",
        value_delimiter = ',',
        help_heading = "Figure"
    )]
    only: Vec<String>,
    #[command(flatten)]
    panels: Panels,
    #[command(flatten)]
    look: Look,
}

#[derive(Debug, Args)]
pub(super) struct Panels {
    /// Show only these: swept values as KEY=VALUE, or the departure figure's data, rate, state, gain, level, user, served, store
    #[arg(
        long,
        value_name = "PANEL,...",
        value_delimiter = ',',
        help_heading = "Figure"
    )]
    panels: Vec<String>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Figure")]
pub(super) struct Look {
    /// The whole width, such as "3.5 in" or 88mm [default for `plot`: 3.5 in]
    #[arg(long, value_name = "LENGTH")]
    width: Option<String>,
    /// The whole height [default: what suits the width]
    #[arg(long, value_name = "LENGTH")]
    height: Option<String>,
    /// [default: sans]
    #[arg(long, value_name = "sans|serif|times")]
    font: Option<String>,
    /// The size of all text [default with a width: 8 pt]
    #[arg(long, value_name = "SIZE")]
    font_size: Option<String>,
    /// Write TEXT for a policy, a key or an entry of the legend, with formulas as in $\tau_1$; may be repeated
    #[arg(long = "label", value_name = "NAME=TEXT", value_parser = label)]
    labels: Vec<(String, String)>,
    /// The x axis's title; the unit is added unless it ends in one
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    x_label: Option<String>,
    /// The y axis's title
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    y_label: Option<String>,
    /// The x axis's ends, with a unit or as its numbers read; one may be left out
    #[arg(long, value_name = "LOW..HIGH", allow_hyphen_values = true)]
    x_limits: Option<String>,
    /// The y axis's ends
    #[arg(long, value_name = "LOW..HIGH", allow_hyphen_values = true)]
    y_limits: Option<String>,
    /// [default: what suits the values]
    #[arg(long, value_name = "log|linear")]
    x_scale: Option<String>,
    /// [default: what suits the values]
    #[arg(long, value_name = "log|linear")]
    y_scale: Option<String>,
    /// above, below, none, top-left, top-right, bottom-left or bottom-right [default: above]
    #[arg(long, value_name = "PLACE")]
    legend: Option<String>,
    /// Print the notes, for a caption, and do not draw them
    #[arg(long)]
    no_notes: bool,
}

fn label(text: &str) -> Result<(String, String), &'static str> {
    let parts = text
        .split_once('=')
        .ok_or("write it as NAME=TEXT, such as online=\"Online scheme\"")?;
    Ok((parts.0.to_owned(), parts.1.to_owned()))
}

pub(super) fn texts(words: &[String]) -> Vec<&str> {
    words.iter().map(String::as_str).collect()
}

impl Panels {
    pub(super) fn applied_to(&self, options: FigureOptions) -> FigureOptions {
        options.with_panels(&texts(&self.panels))
    }
}

impl Look {
    /// `usual` holds unless there is a width.
    pub(super) fn options(&self, usual: FigureOptions) -> Result<FigureOptions, Error> {
        let mut options = self
            .width
            .as_ref()
            .map_or(Ok(usual), |it| FigureOptions::new().with_width(it))?;
        type Setter = fn(FigureOptions, &str) -> Result<FigureOptions, Error>;
        let setters: [(&Option<String>, Setter); 10] = [
            (&self.x_limits, FigureOptions::with_x_limits),
            (&self.y_limits, FigureOptions::with_y_limits),
            (&self.x_scale, FigureOptions::with_x_scale),
            (&self.y_scale, FigureOptions::with_y_scale),
            (&self.legend, FigureOptions::with_legend),
            (&self.height, FigureOptions::with_height),
            (&self.font, FigureOptions::with_font),
            (&self.font_size, FigureOptions::with_font_size),
            (&self.x_label, |it, text| Ok(it.with_x_label(text))),
            (&self.y_label, |it, text| Ok(it.with_y_label(text))),
        ];
        for (text, set) in setters
            .iter()
            .filter_map(|(text, set)| Some((text.as_ref()?, set)))
        {
            options = set(options, text)?;
        }
        let labelled = self
            .labels
            .iter()
            .fold(options, |it, (name, text)| it.with_label(name, text));
        Ok(labelled.with_notes(!self.no_notes))
    }

    /// Says what the figure does not.
    pub(super) fn announce(&self, figure: &Figure, console: &Console) -> Result<(), Error> {
        console.warn_all(&figure.warnings());
        if self.no_notes {
            console.print(&format!("For the caption: {}", figure.notes().join(" ")))?;
        }
        Ok(())
    }
}

pub(super) fn plot(args: &Plot, context: &Context) -> Result<(), Error> {
    let options = args
        .panels
        .applied_to(args.look.options(FigureOptions::new())?)
        .with_only(&texts(&args.only));
    let results = Results::open(&args.folder, &args.rule.applied_to(context.options(None))?)?;
    let figure = match (&args.x, &args.y) {
        (Some(x), Some(y)) => results.plot(x, y, &options)?,
        _ => results.figure(args.figure.as_deref().unwrap_or_default(), &options)?,
    };
    figure.save(&args.output)?;
    args.look.announce(&figure, &context.console)?;
    context
        .console
        .print(&format!("Figure: {}", args.output.display()))
}
