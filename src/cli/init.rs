//! `init`: a config to start from.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use super::Console;
use super::presets::PRESETS;
use crate::Error;
use crate::support::files::failed;
use crate::support::words::list;

pub(super) fn init(name: Option<&str>, console: &Console) -> Result<(), Error> {
    let mut presets = PRESETS.iter();
    let preset = presets.find(|it| name.is_none_or(|name| it.name.eq_ignore_ascii_case(name)));
    let preset = preset.ok_or_else(|| Error::input("there is no such preset"))?;
    let names: Vec<_> = preset.files.iter().map(|&(name, _)| name).collect();
    if let Some(taken) = names.iter().find(|name| fs::symlink_metadata(name).is_ok()) {
        return Err(Error::input(format!(
            "{taken} already exists, and `init` never overwrites: rename it, or use another folder"
        )));
    }
    for (name, text) in preset.files {
        create(Path::new(name), text)?;
    }
    let config = names.iter().find(|name| name.ends_with(".toml"));
    let (written, config) = (list(&names), config.unwrap_or(&"CONFIG"));
    console.print(&format!(
        "Wrote {written}. To run it:\n\n  tautlink run {config}"
    ))
}

fn create(path: &Path, text: &str) -> Result<(), Error> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder).map_err(failed("create", folder))?;
    }
    let mut file = File::create_new(path).map_err(failed("create", path))?;
    file.write_all(text.as_bytes()).map_err(|cause| {
        // Half a config would be refused by the next `init`, and might even run.
        let _ = fs::remove_file(path);
        failed("write", path)(cause)
    })
}
