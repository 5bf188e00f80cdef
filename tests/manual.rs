//! Runs the `console` blocks of the README, the manual and `tests/transcripts/`.
//!
//! In a block, `$ ` starts a shell command and `> ` continues it. The lines up to the next command
//! are what it prints on both streams, and `...` stands for any lines, or within a line for any
//! text. The blocks of one page share a scratch folder that holds a copy of `z-samples/`.

mod common;

use std::{env, fs, path::Path, process::Command};

use common::{
    binary, files_in, in_repository,
    process::run,
    read, scratch,
    tools::{Tool, trial},
};
use libtest_mimic::Arguments;

fn main() {
    let pages = ["", "docs", "z-samples", "tests/transcripts"]
        .into_iter()
        .filter(|folder| in_repository(folder).is_dir())
        .flat_map(|folder| files_in(folder, "md"));
    let trials = pages.filter_map(|page| {
        let steps = steps_in(&read(&page));
        let relative = page.strip_prefix(in_repository("")).ok()?;
        let name = relative.display().to_string();
        (!steps.is_empty()).then(|| trial(name.clone(), &[], move || run_page(&name, &steps)))
    });
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit();
}

struct Step {
    /// The line on which its block opens.
    block: usize,
    line: usize,
    command: String,
    expected: Vec<String>,
}

fn steps_in(page: &str) -> Vec<Step> {
    let mut steps: Vec<Step> = Vec::new();
    let mut block = None;
    for (line, text) in (1..).zip(page.lines()) {
        if text.starts_with("```") {
            block = (text == "```console").then_some(line);
            continue;
        }
        let Some(block) = block else { continue };
        if let Some(command) = text.strip_prefix("$ ") {
            steps.push(Step {
                block,
                line,
                command: command.to_owned(),
                expected: Vec::new(),
            });
            continue;
        }
        let step = steps.last_mut().filter(|step| step.block == block);
        let step = step.unwrap_or_else(|| panic!("line {line}: output before any command"));
        match text.strip_prefix("> ") {
            Some(more) if step.expected.is_empty() => step.command += &format!("\n{more}"),
            _ => step.expected.push(text.trim_end().to_owned()),
        }
    }
    steps
}

fn tools_of(command: &str) -> impl Iterator<Item = Tool> {
    let signs = [
        ("NuSMV ", Tool::NuSmv),
        ("--engine nusmv", Tool::NuSmv),
        ("sal-", Tool::Sal),
        ("--engine sal", Tool::Sal),
        ("fuzz ", Tool::Fuzz),
    ];
    let used = signs.into_iter().filter(|(sign, _)| command.contains(sign));
    used.map(|(_, tool)| tool)
}

fn run_page(page: &str, steps: &[Step]) -> Result<(), String> {
    let folder = scratch();
    copy_folder(
        &in_repository("z-samples"),
        &folder.path().join("z-samples"),
    );
    let mut search = vec![binary().with_file_name("")];
    search.extend(env::split_paths(&env::var_os("PATH").unwrap_or_default()));
    let search = env::join_paths(search).expect("a usable PATH");
    let mut faults = Vec::new();
    for block in steps.chunk_by(|a, b| a.block == b.block) {
        let mut tools = block.iter().flat_map(|step| tools_of(&step.command));
        if tools.any(|tool| tool.skips(&format!("{page}:{}", block[0].block))) {
            continue;
        }
        let mut status = 0;
        for step in block {
            // The subshell lets `echo $?` show the status of the command before.
            let script = format!("exec 2>&1; (exit {status}); {}", step.command);
            let mut shell = Command::new("sh");
            shell.args(["-c", &script]).current_dir(folder.path());
            let finished = run(shell.env("PATH", &search).env("NO_COLOR", "1"));
            status = finished.status.unwrap_or(255);
            let printed: Vec<&str> = finished.stdout.lines().map(str::trim_end).collect();
            // An error passes only where the page shows some of it.
            let hidden = status > 1 && step.expected.iter().all(|line| line == "...");
            if hidden || !lines_match(&step.expected, &printed) {
                let (line, command) = (step.line, &step.command);
                faults.push(format!(
                    "{page}:{line}: $ {command}\n{}",
                    finished.describe()
                ));
            }
        }
    }
    if faults.is_empty() {
        Ok(())
    } else {
        Err(faults.join("\n"))
    }
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir(to).expect("a writable folder");
    for entry in fs::read_dir(from).expect("a readable folder").flatten() {
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_dir() {
            copy_folder(&from, &to);
        } else {
            fs::copy(from, to).expect("a file to copy");
        }
    }
}

fn lines_match(expected: &[String], printed: &[&str]) -> bool {
    match (expected, printed) {
        ([gap, rest @ ..], _) if gap.trim() == "..." => {
            (0..=printed.len()).any(|skipped| lines_match(rest, &printed[skipped..]))
        }
        ([pattern, rest @ ..], [line, others @ ..]) => {
            line_matches(pattern, line) && lines_match(rest, others)
        }
        _ => expected.is_empty() && printed.iter().all(|line| line.is_empty()),
    }
}

fn line_matches(pattern: &str, line: &str) -> bool {
    let Some((opening, rest)) = pattern.split_once("...") else {
        return pattern == line;
    };
    line.strip_prefix(opening).is_some_and(|tail| {
        (0..=tail.len()).any(|at| tail.get(at..).is_some_and(|end| line_matches(rest, end)))
    })
}
