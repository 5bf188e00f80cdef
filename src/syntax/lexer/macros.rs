//! Uses of the document's own macros.

use super::{Lexer, Mode, lexicon::Macro};
use crate::syntax::{tex, token::Kind};

impl Lexer<'_> {
    /// A macro either abbreviates Z, and is expanded, or draws a name, and is that name.
    pub(super) fn use_macro(&mut self, command: &str, definition: &Macro, start: usize) {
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
                .ok_or(Kind::Invalid(&"this macro lacks an argument"))?;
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
