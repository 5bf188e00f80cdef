//! LaTeX commands inside Z: symbols, layout and the document's own macros.

use super::{Ending, Lexer, Meaning, Mode, lexicon::Macro};
use crate::syntax::{prose::Environment, tex, token::Kind};

impl Lexer<'_> {
    pub(super) fn command(&mut self) -> Option<Ending> {
        let start = self.at;
        self.at = tex::command_end(self.text, start);
        let command = &self.text[start..self.at];
        match self.lexicon.meaning(command).cloned() {
            Some(Meaning::Token(Kind::Break)) => {
                self.push(Kind::Break, start);
                self.skip_length();
            }
            Some(Meaning::Token(kind)) => self.push_symbol(kind, start),
            Some(Meaning::Macro(definition)) => self.use_macro(command, &definition, start),
            Some(_) if command.len() > 2 && self.is_being_declared() && !self.next_is_group() => {
                self.own_name(command, start)
            }
            Some(Meaning::Synonym(kind)) => self.push_symbol(kind, start),
            // Outside LaTeX braces make a set, but not those of a font's argument.
            Some(Meaning::Layout) if self.mode != Mode::Latex && command.starts_with(r"\math") => {
                self.group();
            }
            Some(Meaning::Layout) => {}
            Some(Meaning::Text) => self.words_in_text(start),
            Some(Meaning::Aside) => {
                self.at += usize::from(self.rest().starts_with('*'));
                self.take_group();
            }
            Some(Meaning::Extension(notation)) => {
                let span = self.span(start);
                self.out.extension.get_or_insert((notation, span));
            }
            None => return self.special(command, start),
        }
        None
    }

    /// The commands that look at what follows them. Any other is a name, as in fuzz.
    fn special(&mut self, command: &str, start: usize) -> Option<Ending> {
        match command {
            r"\begin" | r"\end" => return self.environment(command, start),
            r"\ " | "\\\n" | "\\\t" if self.mode == Mode::Unicode => self.push_word("∖", start),
            r"\ " | "\\\n" | "\\\t" => {}
            r"\t" => {
                let digits_end = tex::run_end(self.text, self.at, |byte| byte.is_ascii_digit());
                let argument_end =
                    || tex::argument(self.text, self.at).map_or(self.at, |(_, end)| end);
                self.at = if digits_end > self.at {
                    digits_end
                } else {
                    argument_end()
                };
            }
            r"\Label" => {
                let label = self
                    .take_group()
                    .and_then(|label| label.split_whitespace().last());
                let word = self
                    .lexicon
                    .word(&label.unwrap_or("label").replace('\\', ""));
                self.push(Kind::Label(word), start);
            }
            r"\inrel" | r"\underline" => self.underlined(start),
            r"\not" => self.negated(start),
            r"\stackrel" | r"\overset" => {
                self.at = tex::argument(self.text, self.at).map_or(self.at, |(_, end)| end);
                self.drawn(r"\hat", start);
            }
            r"\mathbb" | r"\Bbb" | r"\mathds" | r"\hat" | r"\widehat" => self.drawn(command, start),
            _ if command.ends_with(|c: char| c.is_ascii_alphabetic()) => {
                self.own_name(command, start)
            }
            _ => self.push(Kind::Invalid("this command has no meaning in Z"), start),
        }
        None
    }

    fn own_name(&mut self, command: &str, start: usize) {
        let kind = self.lexicon.claim(command);
        self.push_symbol(kind, start);
    }

    fn next_is_group(&self) -> bool {
        self.rest().starts_with('{')
    }

    fn take_group<'t>(&mut self) -> Option<&'t str>
    where
        Self: 't,
    {
        let inside = tex::group(self.text, self.at)?;
        self.at = inside.end + 1;
        Some(&self.text[inside])
    }

    /// Text in brackets or after `--` is a remark. Other words make one name, so that a predicate in
    /// English is refused and not dropped.
    fn words_in_text(&mut self, start: usize) {
        let Some(inside) = tex::group(self.text, self.at) else {
            return;
        };
        let text = self.text[inside.clone()].trim_matches([' ', '\n', '~']);
        let words: Vec<&str> = text.split_whitespace().collect();
        let is_plain = |word: &&str| word.chars().all(char::is_alphanumeric);
        let is_bracketed = text.starts_with(['(', '['])
            && text.ends_with([')', ']'])
            && !text.contains(['$', '\\', '=', '<', '>', ':', ',', '+']);
        let ends_line = [r"\\", r"\end", r"\where", r"\also"]
            .iter()
            .any(|next| self.text[inside.end + 1..].trim_start().starts_with(next));
        let is_marked = ["--", "//", "/*", r"\%"]
            .iter()
            .any(|mark| text.starts_with(mark));
        if is_marked || is_bracketed && ends_line && words.len() > 1 && !self.at_line_start {
            self.at = inside.end + 1;
        } else if words.len() > 1
            && words.iter().all(is_plain)
            && !matches!(words[..], ["else", "if"])
        {
            self.at = inside.end + 1;
            self.push_word(&words.join("_"), start);
        } else if self.mode != Mode::Latex {
            self.group();
        }
    }

    /// The `[2pt]` of `\\[2pt]`.
    fn skip_length(&mut self) {
        let Some(inside) = tex::option(self.text, self.at) else {
            return;
        };
        let length = self.text[inside.clone()].trim();
        let is_length = length.starts_with(|c: char| c.is_ascii_digit() || c == '-' || c == '.');
        if is_length || length.ends_with("skip") && length.starts_with('\\') || length == r"\jot" {
            self.at = inside.end + 1;
        }
    }

    /// An `array` or the like inside Z is only layout.
    fn environment(&mut self, command: &str, start: usize) -> Option<Ending> {
        let Some(name) = tex::environment_name(self.text, self.at) else {
            self.push(
                Kind::Invalid("the name of an environment must follow"),
                start,
            );
            return None;
        };
        let spelling = &self.text[name.clone()];
        self.at = name.end + 1;
        match (command, spelling) {
            (r"\begin", "array" | "tabular") => {
                self.at = tex::option(self.text, self.at).map_or(self.at, |inside| inside.end + 1);
                self.take_group();
            }
            (_, "array" | "tabular" | "aligned" | "split" | "gathered" | "block") => {}
            (r"\end", _) if Environment::named(spelling).is_some() => {
                return Some(Ending::Closed(name));
            }
            _ if Environment::named(spelling).is_some() || spelling == "document" => {
                self.at = start;
                return Some(Ending::Open);
            }
            _ => self.push(
                Kind::Invalid("this environment cannot stand inside Z"),
                start,
            ),
        }
        None
    }

    /// Reads one argument, and takes back its token if it gave exactly one.
    fn single_argument(&mut self) -> Option<Kind> {
        let (inside, end) = tex::argument(self.text, self.at)?;
        // A marker keeps the argument from joining the token before it.
        self.push(Kind::End, self.at);
        let marker = self.out.tokens.len() - 1;
        self.part(inside);
        self.at = end;
        let kind = self.last().filter(|_| self.out.tokens.len() == marker + 2);
        self.out.tokens.truncate(marker);
        kind
    }

    fn underlined(&mut self, start: usize) {
        let kind = match self.single_argument() {
            Some(Kind::Name(word)) => Kind::Underlined(word),
            _ => Kind::Invalid("an underlined relation must be a single name"),
        };
        self.push(kind, start);
    }

    fn negated(&mut self, start: usize) {
        match self.single_argument() {
            Some(kind) if kind.is_name("=") => self.push_word("≠", start),
            Some(kind) if kind.is_name("∈") => self.push_word("∉", start),
            Some(Kind::Exists) => {
                self.push(Kind::Not, start);
                self.push(Kind::Exists, start);
            }
            _ => self.push(
                Kind::Invalid(
                    r"only `=` and `\in` can be struck out; put `\lnot` before the predicate",
                ),
                start,
            ),
        }
    }

    /// A symbol drawn by hand: `\mathbb{N}`, `\widehat{=}`.
    fn drawn(&mut self, command: &str, start: usize) {
        let is_hat = command.ends_with("hat");
        match self.single_argument() {
            Some(Kind::Name(word)) => match (is_hat, &*word) {
                (true, "=") => self.push(Kind::Defs, start),
                (true, _) => self.push_word(&format!("{word}_hat"), start),
                (false, "N") => self.push_word("ℕ", start),
                (false, "Z") => self.push_word("ℤ", start),
                (false, "R") => self.push_word("ℝ", start),
                (false, "P") => self.push_word("ℙ", start),
                (false, "F") => self.push_word("𝔽", start),
                (false, _) => self.push_word(&format!("{word}{word}"), start),
            },
            _ => self.push(
                Kind::Invalid("this command must be given a single name"),
                start,
            ),
        }
    }

    /// Whether the command just read stands where a name is introduced.
    fn is_being_declared(&self) -> bool {
        use Kind::*;
        match self.last() {
            Some(FreeEquals) => return self.ends_branch(),
            Some(Bar) => return self.ends_branch() && self.in_free_type(),
            None
            | Some(
                Break | Also | Semicolon | Comma | HeadEnd | Operand | ForAll | Exists | Lambda
                | Mu | Let,
            ) => {}
            Some(OpenParen | OpenBracket | CloseBracket | OpenSet) => {}
            _ => return false,
        }
        let mut at = self.at;
        for _ in 0..64 {
            at = tex::run_end(self.text, at, |byte| b" \t\n~&)'?!".contains(&byte));
            let rest = &self.text[at..];
            if rest.starts_with(r"\_") {
                at += 2;
            } else if let Some(formals) = tex::option(self.text, at) {
                at = formals.end + 1;
            } else if rest.starts_with(',') {
                let next = tex::skip_space(self.text, at + 1);
                at = tex::run_end(self.text, next, |byte| {
                    byte.is_ascii_alphanumeric() || b"\\_".contains(&byte)
                });
            } else {
                return [":", "==", r"\defs"]
                    .iter()
                    .any(|sign| rest.starts_with(sign));
            }
        }
        false
    }

    fn ends_branch(&self) -> bool {
        let rest =
            &self.text[tex::run_end(self.text, self.at, |byte| b" \t\n~&".contains(&byte))..];
        ["|", r"\ldata", r"\\", r"\also", r"\end"]
            .iter()
            .any(|next| rest.starts_with(next))
    }

    fn in_free_type(&self) -> bool {
        let earlier = self
            .out
            .tokens
            .iter()
            .rev()
            .take(500)
            .map(|token| token.kind);
        let mut signs = earlier.filter(|kind| {
            matches!(
                kind,
                Kind::FreeEquals | Kind::Colon | Kind::DoubleEquals | Kind::Defs
            )
        });
        signs.next() == Some(Kind::FreeEquals)
    }

    /// A macro either abbreviates Z, and is expanded, or draws a name, and is that name.
    fn use_macro(&mut self, command: &str, definition: &Macro, start: usize) {
        // A macro that calls itself twice must not go on after the first call has hit a limit.
        if self.site.is_some() && matches!(self.last(), Some(Kind::Excess(_))) {
            return;
        }
        if definition.parameters == 0 {
            if self.is_being_declared() && !spells_name(command, &definition.body) {
                return self.own_name(command, start);
            }
            if !self.is_z(&definition.body) {
                return match definition.synonym {
                    Some(kind) => self.push_symbol(kind, start),
                    None => self.own_name(command, start),
                };
            }
        }
        match self.substituted(definition) {
            Ok(body) => {
                let mode = std::mem::replace(&mut self.mode, Mode::Latex);
                self.nested(&body, 0, Some(self.span(start)));
                self.mode = mode;
            }
            Err(problem) => self.push(problem, start),
        }
    }

    /// Whether every command in `body` means something in Z.
    fn is_z(&self, body: &str) -> bool {
        let special =
            r"\t \not \inrel \mathbb \Bbb \mathds \hat \widehat \stackrel \overset \Label";
        let mut at = 0;
        while let Some(offset) = body[at..].find('\\') {
            let start = at + offset;
            at = tex::command_end(body, start);
            let command = &body[start..at];
            if self.lexicon.meaning(command).is_none()
                && command != r"\ "
                && !special.split(' ').any(|known| known == command)
            {
                return false;
            }
        }
        true
    }

    /// The body with the arguments that follow in place of its parameters.
    fn substituted(&mut self, definition: &Macro) -> Result<String, Kind> {
        let mut arguments = Vec::new();
        if let Some(default) = &definition.default {
            let given = tex::option(self.text, self.at);
            self.at = given.as_ref().map_or(self.at, |inside| inside.end + 1);
            arguments.push(given.map_or(default.as_str(), |inside| &self.text[inside]));
        }
        while arguments.len() < definition.parameters {
            let (inside, end) = tex::argument(self.text, self.at)
                .ok_or(Kind::Invalid("this macro lacks an argument"))?;
            arguments.push(&self.text[inside]);
            self.at = end;
        }
        self.lexicon.spend(definition.body.len() + 1)?;
        let mut body = String::new();
        let mut characters = definition.body.chars();
        let mut in_command = false;
        while let Some(character) = characters.next() {
            let index = characters
                .clone()
                .next()
                .and_then(|digit| digit.to_digit(10)?.checked_sub(1));
            match index.and_then(|index| arguments.get(index as usize)) {
                Some(argument) if character == '#' && !body.ends_with('\\') => {
                    // The space keeps a command from swallowing the argument's first letters.
                    if std::mem::take(&mut in_command) {
                        body.push(' ');
                    }
                    self.lexicon.spend(argument.len())?;
                    body.push_str(argument);
                    characters.next();
                }
                _ => {
                    in_command = character == '\\' || in_command && character.is_ascii_alphabetic();
                    body.push(character);
                }
            }
        }
        Ok(body)
    }
}

/// Whether `body` is an identifier typed out, or the command's own name in some font.
fn spells_name(command: &str, body: &str) -> bool {
    let body = body.trim();
    let word = [r"\Delta", r"\Xi"]
        .iter()
        .find_map(|prefix| body.strip_prefix(prefix))
        .unwrap_or(body);
    let word = word.trim().replace(r"\_", "");
    let is_identifier =
        word.starts_with(char::is_alphabetic) && word.chars().all(char::is_alphanumeric);
    let innermost = body.trim_end_matches('}').rsplit(['{', ' ']).next();
    is_identifier || innermost == Some(&command[1..])
}
