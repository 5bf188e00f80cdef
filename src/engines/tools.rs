//! Finding the checkers.

use std::path::{Path, PathBuf};

use super::{Engine, Settings};

/// The program, or a clause that says where to get it. `sal_tool` says which of SAL's is wanted.
pub fn find(engine: Engine, sal_tool: &str, settings: &Settings) -> Result<PathBuf, String> {
    let (name, given, flag, home) = match engine {
        Engine::NuSmv => (
            "NuSMV",
            settings.nusmv.clone(),
            "--nusmv",
            "https://nusmv.fbk.eu",
        ),
        Engine::NuXmv => (
            "nuXmv",
            settings.nuxmv.clone(),
            "--nuxmv",
            "https://nuxmv.fbk.eu",
        ),
        Engine::Sal => {
            let given = settings
                .sal_dir
                .as_deref()
                .map(|folder| in_sal_folder(folder, sal_tool));
            (sal_tool, given, "--sal-dir", "https://sal.csl.sri.com")
        }
    };
    let found = match &given {
        Some(path) => {
            which::which(path).map_err(|_| format!("{} is not a program", path.display()))
        }
        None => (which::which(name).or_else(|_| which::which(name.to_lowercase())))
            .map_err(|_| format!("{name} is not on PATH")),
    };
    // The checker runs in another folder.
    let found = found.and_then(|path| std::path::absolute(path).map_err(|error| error.to_string()));
    found
        .map_err(|fault| format!("{fault}; get {name} from {home}, or say where it is with {flag}"))
}

/// The folder may be SAL's own, or its `bin`.
fn in_sal_folder(folder: &Path, tool: &str) -> PathBuf {
    let below = folder.join("bin").join(tool);
    if below.exists() {
        below
    } else {
        folder.join(tool)
    }
}
