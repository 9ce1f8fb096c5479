//! `check` and `show`.

use super::Context;
use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::args::{Changes, Check, time};
use super::figures::texts;
use super::figures::{Look, Panels};
use crate::{Error, FigureOptions, Progress, Time};

pub(super) fn check(args: &Check, context: &Context) -> Result<(), Error> {
    let console = &context.console;
    for campaign in context.load_all(&args.configs, &args.changes, None)? {
        campaign
            .describe()
            .try_for_each(|text| console.print(&text?))?;
        console.warn_all(campaign.warnings());
        // The campaign may be meant for a larger machine.
        if let Err(refusal) = campaign.check_memory(&context.options(args.changes.memory)) {
            console.warn(&refusal.to_string());
        }
    }
    Ok(())
}

#[derive(Debug, Args)]
pub(super) struct Show {
    /// The TOML file that describes the campaign
    pub config: PathBuf,
    /// The sweep point, from 0, as `check` lists them
    #[arg(long, value_name = "P", default_value_t = 0)]
    pub point: usize,
    /// The trial, from 0
    #[arg(long, value_name = "K", default_value_t = 0)]
    pub trial: u64,
    /// Start the figure at this time, such as 30 or 250ms
    #[arg(long, value_name = "TIME", value_parser = time)]
    pub from: Option<Time>,
    /// End the figure at this time
    #[arg(long, value_name = "TIME", value_parser = time)]
    pub to: Option<Time>,
    /// Replay only these of the campaign's policies
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    pub only: Vec<String>,
    /// Write the tables, and no figure
    #[arg(long)]
    pub no_report: bool,
    /// Write into DIR/NAME/show/pP-tK/
    #[arg(long, value_name = "DIR", default_value = "out", value_hint = ValueHint::DirPath)]
    pub out: PathBuf,
    #[command(flatten)]
    pub changes: Changes,
    #[command(flatten)]
    pub panels: Panels,
    #[command(flatten)]
    pub look: Look,
}

pub(super) fn show(args: &Show, context: &Context) -> Result<(), Error> {
    let (campaign, Show { point, trial, .. }) =
        (context.load(&args.config, &args.changes, None)?, args);
    let (only, look) = (
        texts(&args.only),
        args.panels
            .applied_to(args.look.options(FigureOptions::screen())?),
    );
    let mut detail =
        campaign.inspect(*point, *trial, &only, &context.options(args.changes.memory))?;
    if args.from.is_some() || args.to.is_some() {
        let end = detail.instance().end();
        detail = detail.with_window(args.from.unwrap_or(Time::ZERO), args.to.unwrap_or(end))?;
    }
    let folder = args
        .out
        .join(campaign.name())
        .join("show")
        .join(format!("p{point}-t{trial}"));
    if args.no_report {
        detail.write_tables(&folder)?;
    } else {
        args.look
            .announce(&detail.write(&folder, &look)?, &context.console)?;
    }
    let chosen: String = detail
        .rehearsals()
        .iter()
        .map(|it| it.clone() + "\n")
        .collect();
    context
        .console
        .print(&format!("{detail}{chosen}Files: {}", folder.display()))?;
    context.console.warn_all(detail.warnings());
    detail.check_certificates()
}
