//! Which paragraphs are plain Z already, and what each mentions.

use crate::{
    types::{
        Test, Ty, TyKind, Types,
        tree::{
            Declaration, Expr, ExprKind, Link, Paragraph, ParagraphId, Pred, PredKind, Schema,
            SchemaKind, Text,
        },
    },
    zcore::print::Global,
};

pub struct Triage<'a> {
    types: &'a Types,
    /// It has no schema calculus, and nothing that only ISO Z has.
    pub plain: bool,
    /// The constants, abbreviations and schemas mentioned.
    pub paragraphs: Vec<ParagraphId>,
    /// The given sets and free types mentioned.
    pub basic_types: Vec<Global>,
}

impl<'a> Triage<'a> {
    pub fn of(paragraph: &Paragraph, types: &'a Types) -> Self {
        let mut triage = Triage {
            types,
            plain: true,
            paragraphs: Vec::new(),
            basic_types: Vec::new(),
        };
        match paragraph {
            Paragraph::Inert => {}
            Paragraph::Constants { text, .. } => triage.text(text),
            Paragraph::Abbreviation { value, .. } => triage.expr(value),
            Paragraph::Schema { body, .. } => match &body.kind {
                SchemaKind::Text(text) => triage.text(text),
                _ => triage.calculus(body),
            },
            Paragraph::FreeTypes(free_types) => {
                let branches = free_types.iter().flat_map(|(_, branches)| branches);
                triage.exprs(branches.filter_map(|branch| branch.domain.as_ref()));
            }
            Paragraph::Constraint(pred) | Paragraph::Conjecture { claim: pred, .. } => {
                triage.pred(pred)
            }
        }
        triage
    }

    fn exprs<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) {
        exprs.into_iter().for_each(|expr| self.expr(expr));
    }

    fn basic_type(&mut self, ty: Ty) {
        match self.types.kind(ty) {
            TyKind::Given(id) => self.basic_types.push(Global::Given(*id)),
            TyKind::Free(id) => self.basic_types.push(Global::Free(*id)),
            // Spivey's Z wants every generic actual determined.
            _ => self.plain &= self.types.is_determined(ty),
        }
    }

    fn expr(&mut self, expr: &Expr) {
        use ExprKind::*;
        match &expr.kind {
            Faulty | Local(_) | Element(..) => {}
            Number(digits) => self.plain &= !digits.contains('.'),
            Constant(paragraph, _, actuals) => {
                self.paragraphs.push(*paragraph);
                self.exprs(actuals);
            }
            Tool(tool, actuals) => {
                // The result declares the reals to `fuzz`.
                self.plain &= tool.is_spiveys() || tool.needs_reals();
                self.exprs(actuals);
            }
            Branch(id, _) => self.basic_types.push(Global::Free(*id)),
            Carrier(ty) => self.basic_type(*ty),
            Set(items)
                if matches!(
                    items[..],
                    [Expr {
                        kind: Schema(_),
                        ..
                    }]
                ) =>
            {
                self.plain = false;
                self.exprs(items);
            }
            Set(items) | Sequence(items) | Bag(items) if items.is_empty() => {
                self.plain &= self.types.is_determined(expr.ty)
            }
            Call(_, parts)
            | Tuple(parts)
            | Product(parts)
            | Set(parts)
            | Sequence(parts)
            | Bag(parts) => self.exprs(parts),
            Binding(values) => {
                self.plain = false;
                self.exprs(values);
            }
            Theta(schema, values) => {
                schema
                    .iter()
                    .for_each(|schema| self.reference(schema, false));
                self.exprs(values);
            }
            Field(whole, _) => {
                self.plain &= matches!(self.types.kind(whole.ty), TyKind::Binding(_));
                self.expr(whole);
            }
            Schema(schema) => {
                self.plain &= matches!(schema.kind, SchemaKind::Named(..));
                self.reference(schema, false);
            }
            Comprehension(text, result) | Mu(text, result) => {
                self.text(text);
                self.expr(result);
            }
            Lambda(text, parts) => {
                self.text(text);
                self.expr(&parts[1]);
            }
            Let(definitions, body) => {
                self.exprs(definitions.iter().map(|(_, value)| value).chain([&**body]))
            }
            If(condition, branches) => {
                self.pred(condition);
                self.exprs(&**branches);
            }
            Apply(parts) => self.exprs(&**parts),
        }
    }

    fn pred(&mut self, pred: &Pred) {
        use PredKind::*;
        match &pred.kind {
            Truth(_) => {}
            Chain(first, links) => {
                // `fuzz` infers the types of each link by themselves.
                let is_empty = |(_, operand): &&(Link, Expr)| match &operand.kind {
                    ExprKind::Set(items) | ExprKind::Sequence(items) => items.is_empty(),
                    kind => matches!(kind, ExprKind::Tool(..)),
                };
                self.plain &= links.iter().filter(is_empty).count() < 2;
                self.expr(first);
                links
                    .iter()
                    .for_each(|(link, operand)| self.link(link, operand));
            }
            Holds(link, operand) => self.link(link, operand),
            Schema(schema, arguments) => {
                self.calculus(schema);
                self.exprs(arguments);
            }
            Not(operand) => self.pred(operand),
            And(parts) | Or(parts) => parts.iter().for_each(|part| self.pred(part)),
            Implies(parts) | Iff(parts) => parts.iter().for_each(|part| self.pred(part)),
            If(parts) => {
                self.plain = false;
                parts.iter().for_each(|part| self.pred(part));
            }
            Quantify(_, text, body) => {
                self.text(text);
                self.pred(body);
            }
            Let(definitions, body) => {
                self.exprs(definitions.iter().map(|(_, value)| value));
                self.pred(body);
            }
        }
    }

    fn link(&mut self, link: &Link, operand: &Expr) {
        match link {
            Link::Tool(test) => self.plain &= !matches!(test, Test::Swapped(_)),
            Link::Set(set) => self.expr(set),
        }
        self.expr(operand);
    }

    fn text(&mut self, text: &Text) {
        self.plain &= !text.declarations.is_empty();
        for declaration in &text.declarations {
            match declaration {
                Declaration::Variables(_, set) => self.expr(set),
                Declaration::Equal(_, value) => {
                    self.plain = false;
                    self.expr(value);
                }
                Declaration::Include(schema) => self.reference(schema, true),
            }
        }
        text.predicate
            .iter()
            .for_each(|predicate| self.pred(predicate));
    }

    /// A schema where plain Z allows its name, perhaps decorated, and under `Δ` or `Ξ` if `framed`.
    fn reference(&mut self, schema: &Schema, framed: bool) {
        match &schema.kind {
            SchemaKind::Named(paragraph, actuals, _) => {
                self.paragraphs.push(*paragraph);
                self.exprs(actuals);
            }
            SchemaKind::Decorate(operand) => self.reference(operand, framed),
            SchemaKind::Frame(_, operand, _) if framed => self.reference(operand, false),
            _ => self.calculus(schema),
        }
    }

    fn calculus(&mut self, schema: &Schema) {
        use SchemaKind::*;
        self.plain = false;
        match &schema.kind {
            Named(..) => self.reference(schema, false),
            Set(set) => self.expr(set),
            Text(text) => self.text(text),
            Decorate(operand)
            | Rename(operand, _)
            | Frame(_, operand, _)
            | Hide(operand)
            | Not(operand) => self.calculus(operand),
            Substitute(operand, values) => {
                self.calculus(operand);
                self.exprs(values.iter().map(|(_, value)| value));
            }
            And(operands) | Or(operands) => {
                operands.iter().for_each(|operand| self.calculus(operand))
            }
            Implies(operands) | Iff(operands) | Join(operands, _) => {
                operands.iter().for_each(|operand| self.calculus(operand))
            }
            Quantify(_, text, body) => {
                self.text(text);
                self.calculus(body);
            }
        }
    }
}
