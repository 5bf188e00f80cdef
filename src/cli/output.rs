//! Writing files so that a failed run leaves what was there.

use std::{
    fs,
    io::Write,
    path::{Path, PathBuf},
};

use anyhow::Context;
use tempfile::NamedTempFile;

use super::Outcome;
use crate::source::{Diagnostic, Span};

/// Writes each file in full beside its place, and only then renames them all.
/// None may be one of the `inputs`.
pub fn write_files(files: &[(PathBuf, String)], inputs: &[PathBuf]) -> Outcome<()> {
    let mut staged = Vec::new();
    for (path, text) in files {
        // A link is written through, not replaced.
        let real = fs::canonicalize(path).unwrap_or_else(|_| path.clone());
        if inputs
            .iter()
            .any(|input| fs::canonicalize(input).is_ok_and(|input| input == real))
        {
            let message = format!("`{}` is an input, and would be overwritten", path.display());
            let error = Diagnostic::error("output-is-input", Span::NONE, message);
            return Err(error.hint("choose another name for the output").into());
        }
        let file = stage(&real, text).with_context(|| cannot_write(path))?;
        staged.push((path, real, text, file));
    }
    for (path, real, text, file) in staged {
        match file {
            Some(file) => file.persist(real).map(drop).map_err(|error| error.error),
            None => fs::write(real, text),
        }
        .with_context(|| cannot_write(path))?;
    }
    Ok(())
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write `{}`", path.display())
}

/// `None` for a device or a pipe, which must be written in place.
fn stage(path: &Path, text: &str) -> anyhow::Result<Option<NamedTempFile>> {
    let existing = fs::metadata(path).ok();
    match &existing {
        Some(old) if old.is_dir() => anyhow::bail!("it is a folder"),
        Some(old) if !old.is_file() => return Ok(None),
        Some(old) if old.permissions().readonly() => anyhow::bail!("it is read-only"),
        _ => {}
    }
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty());
    let folder = folder.unwrap_or(Path::new("."));
    anyhow::ensure!(folder.is_dir(), "there is no folder `{}`", folder.display());
    // Opened as any new file is, so that the user's umask decides its permissions.
    let create = |path: &Path| fs::File::create_new(path);
    let mut file = tempfile::Builder::new()
        .prefix(".z2sal")
        .make_in(folder, create)?;
    file.write_all(text.as_bytes())?;
    if let Some(old) = existing {
        file.as_file().set_permissions(old.permissions())?;
    }
    Ok(Some(file))
}
