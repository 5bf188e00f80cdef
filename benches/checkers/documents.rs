//! Specifications of any length, in the Z that Spivey's `fuzz` accepts too.

fn paragraphs(lines: impl IntoIterator<Item = String>) -> String {
    lines
        .into_iter()
        .map(|line| format!("\\begin{{zed}}\n  {line}\n\\end{{zed}}\n"))
        .collect()
}

/// So many unrelated subsystems, each of five paragraphs with prose between them.
pub fn large(subsystems: usize) -> String {
    let subsystem = |n| {
        format!(
            r"Subsystem {n} files values under keys, and logs the keys that it has seen.
\begin{{zed}}
  [KEY{n}, VALUE{n}] \also
  REPLY{n} ::= done{n} | refused{n} \ldata KEY{n} \rdata
\end{{zed}}
\begin{{axdef}}
  limit{n}: \nat
\where
  limit{n} \geq 2
\end{{axdef}}
\begin{{schema}}{{Store{n}}}
  keys: \finset KEY{n} \\
  table: KEY{n} \pfun VALUE{n} \\
  log: \seq KEY{n}
\where
  keys = \dom table \land \ran log \subseteq keys \\
  \forall v: \ran table @ \# (table \rres \{{v\}}) \leq limit{n}
\end{{schema}}
Filing a value replaces the old one.
\begin{{schema}}{{File{n}}}
  \Delta Store{n} \\
  k?: KEY{n}; v?: VALUE{n}; reply!: REPLY{n}
\where
  table' = table \oplus \{{k? \mapsto v?\}} \\
  log' = log \cat \langle k? \rangle \land reply! = done{n}
\end{{schema}}
\begin{{zed}}
  Refuse{n} \defs [\Xi Store{n}; k?: KEY{n}; reply!: REPLY{n} | reply! = refused{n}~k?] \also
  Request{n} \defs File{n} \lor Refuse{n}
\end{{zed}}
"
        )
    };
    (0..subsystems).map(subsystem).collect()
}

/// A machine whose one operation ends a chain of `length` schemas. `link` defines the next schema
/// from the name of the last, and its number.
pub fn chain(length: usize, link: fn(&str, usize) -> String) -> String {
    let start = [
        r"Dial \defs [x: 0 \upto 7]",
        r"Init \defs [Dial' | x' = 0]",
        r"Turn \defs [\Delta Dial | x' = (x + 1) \mod 8]",
        r"Link0 \defs Turn",
    ];
    let links =
        (1..=length).map(|n| format!(r"Link{n} \defs {}", link(&format!("Link{}", n - 1), n)));
    paragraphs(start.map(String::from).into_iter().chain(links))
}

pub fn composition(last: &str, _: usize) -> String {
    format!(r"{last} \semi Turn")
}

pub fn disjunction(last: &str, n: usize) -> String {
    format!(r"{last} \lor [\Delta Dial | x' = (x + {n}) \mod 8]")
}

pub fn inclusion(last: &str, n: usize) -> String {
    format!(r"[{last} | x + x' \neq {n} + 9]")
}
