//! Z in LaTeX's display mathematics, `\[ ... \]`.
//!
//! A display is as often an illustration as a definition. So it is read only when the document uses
//! a name that nothing else defines.

use rustc_hash::FxHashSet;

use super::{Reader, unread};
use crate::{
    source::Span,
    syntax::{
        Word,
        ast::{Declaration, Paragraph, ParagraphKind},
        grammar::{Block, Context},
        lexer::{Lexer, Mode},
        prose::Environment,
    },
};

#[derive(Clone, Copy)]
pub struct Display {
    pub extent: Span,
    pub body: Span,
    /// The name before `==`, `::=` or `\defs`, or the names in square brackets.
    pub head: Span,
    /// How many paragraphs come before it.
    pub place: usize,
}

fn introduced(paragraph: &Paragraph) -> Vec<Word> {
    let names = match &paragraph.kind {
        ParagraphKind::Given(names) | ParagraphKind::Broken(names) => names.clone(),
        ParagraphKind::Schema { name, .. } | ParagraphKind::Definition { name, .. } => vec![*name],
        ParagraphKind::FreeTypes(types) => {
            let branches = types
                .iter()
                .flat_map(|free_type| &free_type.branches)
                .map(|branch| branch.name);
            types
                .iter()
                .map(|free_type| free_type.name)
                .chain(branches)
                .collect()
        }
        ParagraphKind::Axiomatic { text, .. } => {
            let declared = text
                .declarations
                .iter()
                .flat_map(|declaration| match declaration {
                    Declaration::Variables(names, _) => &names[..],
                    Declaration::Equal(name, _) => std::slice::from_ref(name),
                    Declaration::Include(_) => &[],
                });
            declared.copied().collect()
        }
        _ => Vec::new(),
    };
    names.iter().map(|name| name.word).collect()
}

impl Reader<'_> {
    pub(super) fn read_needed_displays(&mut self) {
        let mut waiting = std::mem::take(&mut self.displays);
        if waiting.is_empty() {
            return;
        }
        let mut defined: FxHashSet<Word> = self
            .document
            .paragraphs
            .iter()
            .flat_map(introduced)
            .collect();
        let mut found = Vec::new();
        // Reading one display may create the need for another.
        while let Some(index) = waiting
            .iter()
            .position(|display| self.is_mentioned(display))
        {
            let display = waiting.remove(index);
            let paragraphs = self.parse_display(&display);
            let is_new = |paragraph| {
                let names = introduced(paragraph);
                !names.is_empty() && names.iter().all(|name| !defined.contains(name))
            };
            // A name in lower case may be a variable, which needs no definition.
            let is_capitalised = self
                .sources
                .slice(display.head)
                .trim_start()
                .starts_with(char::is_uppercase);
            if is_capitalised && paragraphs.iter().all(is_new) {
                defined.extend(paragraphs.iter().flat_map(introduced));
                found.push((display.place, display.extent, paragraphs));
            }
        }
        found.sort_by_key(|&(place, extent, _)| (place, extent));
        for (place, _, paragraphs) in found.into_iter().rev() {
            self.document.paragraphs.splice(place..place, paragraphs);
        }
        // Unused given sets change no model.
        for display in waiting.iter().filter(|display| {
            !self
                .sources
                .slice(display.body)
                .trim_start()
                .starts_with('[')
        }) {
            self.warnings.push(
                unread(display.head, "it is in a LaTeX display")
                    .hint("put it in a `zed` environment"),
            );
        }
    }

    fn is_mentioned(&self, display: &Display) -> bool {
        let head = self.sources.slice(display.head).replace('\\', "");
        head.split(',')
            .any(|name| self.document.lexicon.has_seen(name.trim()))
    }

    /// The paragraphs of a display; none unless it is all Z.
    fn parse_display(&mut self, display: &Display) -> Vec<Paragraph> {
        let (Display { body, extent, .. }, document) = (*display, &mut self.document);
        let text = &self.sources.text(body.file)[..body.end as usize];
        let mut lexed = Default::default();
        Lexer::new(
            text,
            body.file,
            body.start as usize,
            Mode::Latex,
            &mut document.lexicon,
            &mut lexed,
        )
        .run_phrase();
        document
            .notation
            .lay_out(&mut lexed.tokens, &mut self.laid_out, &mut Vec::new());
        let context = Context::new(&self.laid_out, &document.notation.operators, document.iso);
        let (mut paragraphs, mut errors) = (Vec::new(), Vec::new());
        Block {
            context,
            environment: Environment::Unboxed,
            extent,
            theorem_name: None,
        }
        .parse(self.sources, &mut paragraphs, &mut errors);
        if errors.is_empty() {
            paragraphs
        } else {
            Vec::new()
        }
    }
}
