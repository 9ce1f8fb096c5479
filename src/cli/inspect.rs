//! `check` and `show`.

use super::Context;
use super::args::{Check, Show};
use super::figures::texts;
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
    context
        .console
        .print(&format!("{detail}Files: {}", folder.display()))?;
    context.console.warn_all(detail.warnings());
    detail.check_certificates()
}
