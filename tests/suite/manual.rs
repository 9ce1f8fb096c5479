//! The configs and links that the documents offer.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{PROJECT, Sandbox};

fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(Path::new(PROJECT).join(folder)).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    let found: Vec<_> = paths
        .filter(|it| it.extension().is_some_and(|it| it == extension))
        .collect();
    assert!(!found.is_empty(), "{folder}");
    found
}

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let paths = files("docs", "md").into_iter().chain(files(".", "md"));
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
}

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let fenced = page.split("```").skip(1).step_by(2);
    let opening = format!("{language}\n");
    fenced
        .filter_map(|block| block.strip_prefix(&opening))
        .collect()
}

#[test]
fn every_whole_config_in_the_manual_runs() {
    let sandbox = Sandbox::new();
    for path in files("configs", "csv") {
        fs::copy(&path, sandbox.path(path.file_name().unwrap())).unwrap();
    }
    let mut count = 0;
    for (_, page) in pages() {
        for config in blocks(&page, "toml") {
            if ["[radio]", "traffic]", "[channel]"]
                .iter()
                .all(|it| config.contains(it))
            {
                sandbox.write("link.toml", config);
                sandbox.ok("run link.toml --trials 1 --no-report");
                count += 1;
            }
        }
    }
    assert!(count > 0);
}

#[test]
fn every_link_in_the_manual_leads_somewhere() {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase();
        let kept = words
            .chars()
            .filter(|it| it.is_alphanumeric() || " -_".contains(*it));
        kept.collect::<String>().replace(' ', "-")
    };
    for (path, page) in pages() {
        let links = page
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() {
                path.clone()
            } else {
                path.with_file_name(file)
            };
            let has_section = || {
                let text = fs::read_to_string(&target).unwrap();
                text.lines()
                    .any(|line| line.starts_with('#') && anchor(line) == section)
            };
            let is_sound = target.exists() && (section.is_empty() || has_section());
            assert!(is_sound, "{}: {link}", path.display());
        }
    }
}

/// The table in `docs/architecture.md` names just the folders that each one's code imports.
#[test]
fn the_architecture_says_what_uses_what() {
    let page = crate::support::project_file("docs/architecture.md");
    let rows: Vec<(&str, &str)> = (page.lines())
        .filter_map(|line| {
            let (folder, rest) = line.strip_prefix("| `")?.split_once("/` |")?;
            Some((folder, rest.rsplit('|').nth(1)?.trim()))
        })
        .filter(|(folder, _)| *folder != "src" && !folder.starts_with("tests"))
        .collect();
    assert!(rows.len() > 10);
    for (folder, told) in &rows {
        let mut code = String::new();
        let mut folders = vec![Path::new(PROJECT).join("src").join(folder)];
        while let Some(path) = folders.pop() {
            if path
                .file_stem()
                .is_some_and(|it| it == "tests" || it == "conformance")
            {
            } else if path.is_dir() {
                folders.extend(fs::read_dir(path).unwrap().map(|it| it.unwrap().path()));
            } else if let Ok(text) = fs::read_to_string(path) {
                code += text.split("mod tests {").next().unwrap();
            }
        }
        let mut used: Vec<&str> = (rows.iter().map(|it| it.0))
            .filter(|it| ![*folder, "support", "model"].contains(it))
            .filter(|it| {
                [";", "::"]
                    .iter()
                    .any(|end| code.contains(&format!("crate::{it}{end}")))
            })
            .collect();
        used.sort_unstable();
        assert_eq!(used.join(", "), *told, "{folder}");
    }
}
