//! `report.html` and `departure.html`: each one file that needs no network.

mod markup;
mod tables;

use super::columns::{self, times};
use super::finding::finding;
use super::{Figure, FigureOptions, figures};
use crate::model::Error;
use crate::results::{CampaignSummary, Departure};
use crate::support::words;
use crate::verify::{MAX_GAP, is_open};
use markup::escaped;

/// What the report says besides the results.
#[derive(Debug, Clone, Default)]
pub(crate) struct About {
    pub config: String,
    pub version: String,
    /// Those that the summary does not give itself.
    pub warnings: Vec<String>,
    /// The command that shows the summary's worst trial.
    pub replay: Option<String>,
}

pub(super) fn report(summary: &CampaignSummary, figures: String, about: &About) -> String {
    let name = escaped(&summary.layout.name);
    let (finding, more) = finding(summary);
    let sections = [
        section("Figures", figures),
        section("Results", tables::results(summary)),
        section("Flows", tables::flows(summary)),
        section("Warnings", warnings(summary, about)),
        section("Certificate", certificate(summary)),
        section(
            "The worst trial",
            worst_trial(summary, about).unwrap_or_default(),
        ),
        section("Config", listing(&about.config)),
    ];
    let caution = match summary.warnings().len() + about.warnings.len() {
        0 => String::new(),
        count => format!(
            " Mind the <a href=\"#warnings\">{}</a>.",
            words::count(count as u64, "warning")
        ),
    };
    let body = format!(
        "<header>\n<h1>{name} <small>{extent}</small></h1>\n<p id=\"finding\">{finding}</p>\n\
         <p>{more}{caution}</p>\n</header>\n{sections}<footer>Made by tautlink {version}.</footer>\n",
        extent = columns::extent(summary),
        finding = escaped(&finding),
        more = escaped(&more),
        sections = sections.concat(),
        version = escaped(&about.version),
    );
    document(&format!("{name}: tautlink report"), &body)
}

/// `departure.html`.
pub(super) fn trial(campaign: &str, caption: &str, explorer: &str) -> String {
    let (name, caption) = (escaped(campaign), escaped(caption.trim_end_matches('.')));
    document(
        &format!("{name}: one trial"),
        &format!("<h1>{name} <small>{caption}</small></h1>\n{explorer}"),
    )
}

/// It is well-formed XML too.
fn document(title: &str, body: &str) -> String {
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\"/>\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"/>\n\
         <link rel=\"icon\" href=\"data:,\"/>\n<title>{title}</title>\n<style>\n{style}</style>\n</head>\n\
         <body>\n{body}<script>//<![CDATA[\n{tables}\n{explore}//]]></script>\n</body>\n</html>\n",
        style = include_str!("style.css"),
        tables = include_str!("tables.js"),
        explore = include_str!("explore.js"),
    )
}

/// The departure figure of `trial`, which the script replaces by one of the `whole` that can be explored.
pub(super) fn explorer(
    still: &Figure,
    trial: &Departure,
    whole: &Departure,
    options: &FigureOptions,
) -> Result<String, Error> {
    let (shown, kinds) = figures::chosen(whole, options)?;
    let mut data = figures::explored(&shown, &kinds, trial);
    let thinned = whole.is_thinned.then_some(" It has too many steps to hold them all, so some curves are thinned: `tautlink show` with --from and --to holds a part exactly.");
    data["note"] = (whole.caption.clone() + thinned.unwrap_or_default()).into();
    let caption = "<b>One trial in detail.</b> A curve's slope is the policy's rate, and where it is flat \
                   the radio sleeps. <code>tautlink show</code> draws any trial.";
    let data = format!(
        "<div hidden=\"\" class=\"trial\">{}</div>\n",
        escaped(&data.to_string())
    );
    Ok(figure("departure", caption, &(still.svg() + &data)))
}

/// Text with its lines and tabs kept.
fn listing(text: &str) -> String {
    let line = |line: &str| line.split('\t').map(escaped).collect::<Vec<_>>().join("\t");
    let lines: Vec<String> = text.lines().map(line).collect();
    format!("<pre><code>{}</code></pre>\n", lines.join("\n"))
}

/// Nothing, if there is no `body`.
fn section(title: &str, body: String) -> String {
    if body.is_empty() {
        return body;
    }
    let id = title.to_lowercase().replace(' ', "-");
    format!("<section id=\"{id}\">\n<h2>{title}</h2>\n{body}</section>\n")
}

pub(super) fn figure(name: &str, caption: &str, picture: &str) -> String {
    format!("<figure id=\"{name}\">\n<figcaption>{caption}</figcaption>\n{picture}</figure>\n")
}

/// A picture, and the one that a phone shows in its place.
pub(super) fn either(wide: &str, narrow: Option<String>) -> String {
    let narrow = narrow.unwrap_or_else(|| wide.to_owned());
    format!("{wide}<div class=\"narrow\">{narrow}</div>\n")
}

fn warnings(summary: &CampaignSummary, about: &About) -> String {
    let warnings = about.warnings.iter().cloned().chain(summary.warnings());
    let item = |text: String| format!("<li>{}</li>\n", escaped(&text.replace('\n', " ")));
    match warnings.map(item).collect::<String>() {
        items if items.is_empty() => "<p>None.</p>\n".into(),
        items => format!("<ul>\n{items}</ul>\n"),
    }
}

fn certificate(summary: &CampaignSummary) -> String {
    let Some(gap) = &summary.largest_gap else {
        return "<p>No trial has a certificate: only the optimum has one, where it meets every \
                deadline with finite energy.</p>\n"
            .into();
    };
    let verdict = match &summary.fault {
        Some(_) => "<strong>That is a fault in tautlink.</strong>".to_owned(),
        None if is_open(gap.relative) => format!(
            "The bracket is open: the least energy lies between the bound and the optimum's energy, which \
             is up to {}% above it.",
            words::number(100.0 * gap.relative, 2)
        ),
        None => format!("Up to {MAX_GAP:e} is rounding, so the certificate holds."),
    };
    let gap = summary.fault.as_ref().unwrap_or(gap);
    format!(
        "<p>The optimum's schedule is audited, and its energy is checked against a lower bound. Where \
         waking has a cost, that bound comes from the programme that also plans the schedule; elsewhere \
         it is independent. The largest relative gap is <strong>{}</strong>, in {}. {verdict}</p>\n",
        words::number(gap.relative.abs(), 2),
        trial_in_words(summary, gap.point, gap.trial),
    )
}

fn worst_trial(summary: &CampaignSummary, about: &About) -> Option<String> {
    let worst = summary.worst?;
    let cost = match worst.ratio {
        _ if worst.energy_j.is_infinite() => "overflowed".into(),
        Some(ratio) => format!(
            "used {}, {} the optimum",
            words::joules(worst.energy_j),
            times(ratio)
        ),
        None => format!("used the most energy, {}", words::joules(worst.energy_j)),
    };
    let replay = about
        .replay
        .as_deref()
        .map(|it| format!("<p>To replay it:</p>\n{}", listing(it)));
    Some(format!(
        "<p>In {}, {} {cost}.</p>\n{}",
        trial_in_words(summary, worst.point, worst.trial),
        escaped(&summary.layout.policies[worst.policy].name),
        replay.unwrap_or_default(),
    ))
}

fn trial_in_words(summary: &CampaignSummary, point: usize, trial: u64) -> String {
    let place = summary
        .layout
        .place(&format!(" of point {point} ("), point, ")");
    format!("trial {trial}{}", escaped(&place))
}
