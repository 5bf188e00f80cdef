//! Seeded fuzzing: damaged documents are accepted or refused, and never crash or hang z2sal.
//!
//! `Z2SAL_MUTATIONS=FIRST..LAST` chooses other seeds, for a longer run.

use std::{env, fs, ops::Range, time::Duration};

use fastrand::Rng;

use crate::common::{files_in, process, read, scratch, z2sal};

/// Pieces that change how the text around them is read.
const DISRUPTIONS: &str = r"\ \\ { } [ ] ( ) _ ^ % %% ' \_ ,, # #1 é 𝔽 ′ ↘ ↗ ─ ┌ ╷ └ ├ \begin \end \begin{zed}
    \end{schema} \begin{theorem}{t} \def\a{\a} \a \let \verb \iffalse \not \inrel \t \text{ \mathbb
    \vdash \theta \Delta \function \relation \listarg := == ::= 0.5 .1 99999999999999999999";

fn seeds() -> Range<u64> {
    let Ok(range) = env::var("Z2SAL_MUTATIONS") else {
        return 0..300;
    };
    let ends = range
        .split_once("..")
        .and_then(|(first, last)| Some(first.parse().ok()?..last.parse().ok()?));
    ends.expect("Z2SAL_MUTATIONS is FIRST..LAST")
}

/// Words keep the white space after them, so that a document is the sum of its words.
fn words(text: &str) -> Vec<&str> {
    text.split_inclusive(char::is_whitespace).collect()
}

fn mutate(document: &str, donor: &str, rng: &mut Rng) -> Vec<u8> {
    let (mut words, donor) = (words(document), words(donor));
    let disruptions: Vec<&str> = DISRUPTIONS.split_whitespace().collect();
    // Few changes mostly reach the type checker, and many mostly stop at the parser.
    for _ in 0..1 << rng.u32(0..7) {
        let (at, other) = (rng.usize(..words.len()), rng.usize(..words.len()));
        match rng.u32(0..8) {
            0 => words[at] = "",
            1 => words.swap(at, other),
            2 | 3 => words[at] = words[other],
            4 => words.insert(at, disruptions[rng.usize(..disruptions.len())]),
            5 => words[at] = donor[rng.usize(..donor.len())],
            _ => drop(
                words.splice(
                    at..at,
                    donor
                        .iter()
                        .copied()
                        .skip(rng.usize(..donor.len()))
                        .take(rng.usize(..30)),
                ),
            ),
        }
    }
    let mut bytes = words.concat().into_bytes();
    let at = rng.usize(..bytes.len());
    match rng.u32(0..8) {
        0 => bytes.truncate(at),
        1 => bytes[at] = rng.u8(..),
        _ => {}
    }
    bytes
}

#[test]
fn damaged_documents_never_crash_the_front_end() {
    let folders = [
        ("z-samples", "tex"),
        ("tests/typing", "tex"),
        ("tests/reading/same", "tex"),
        ("tests/reading/same", "zed8"),
    ];
    let files = folders
        .into_iter()
        .flat_map(|(folder, extension)| files_in(folder, extension));
    let documents: Vec<String> = files.map(read).collect();
    let folder = scratch();
    let file = folder.path().join("damaged.tex");
    let mut statuses = Vec::new();
    for seed in seeds() {
        let mut rng = Rng::with_seed(seed);
        let [document, donor] = [(); 2].map(|()| &documents[rng.usize(..documents.len())]);
        let bytes = mutate(document, donor, &mut rng);
        fs::write(&file, &bytes).expect("a writable folder");
        let run = process::run_within(z2sal().arg("typecheck").arg(&file), Duration::from_secs(60));
        let is_orderly = matches!(run.status, Some(0 | 2)) && !run.stderr.contains("panicked");
        assert!(
            is_orderly,
            "seed {seed}: {}\n{}",
            run.describe(),
            String::from_utf8_lossy(&bytes)
        );
        statuses.push(run.status);
    }
    assert!(
        statuses.contains(&Some(0)) && statuses.contains(&Some(2)),
        "the damage is too light or too heavy"
    );
}
