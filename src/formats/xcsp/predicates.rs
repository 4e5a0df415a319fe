//! Posts expressions, splitting those on more than two variables where that is exact.

use std::rc::Rc;

use super::definitions::{Content, Definition, Definitions};
use super::tables::Tables;
use super::tensor::{Projections, Tensor};
use super::{Expr, Op, not_binary, scope_of};
use crate::csp::CspBuilder;
use crate::error::Result;
use crate::limits::pairs_of;

/// The steps of the expansion limit that it takes to build and post one node of an expression.
const WORK_PER_NODE: u128 = 16;
/// A constraint with more variables or nodes is not held back to be tried as a whole.
const MOST_HELD_VARIABLES: usize = 32;
const MOST_HELD_NODES: u128 = 1 << 20;

/// The parts of the constraint being read. They wait for its end, since together they may split into pairs where
/// one alone does not.
#[derive(Default)]
struct Held {
    construct: String,
    /// Each with its scope.
    parts: Vec<(Expr, Vec<usize>)>,
    scope: Vec<usize>,
    nodes: u128,
}

impl Held {
    fn is_too_large(&self) -> bool {
        self.scope.len() > MOST_HELD_VARIABLES || self.nodes > MOST_HELD_NODES
    }
}

/// What a predicate becomes.
enum Verdict {
    /// It has at most two variables.
    Table,
    Pairs(Projections),
    Definition(Content),
    NotBinary {
        was_tried: bool,
    },
}

impl Verdict {
    fn on(builder: &mut CspBuilder, predicate: &Expr, scope: &[usize]) -> Result<Self> {
        if scope.len() <= 2 {
            return Ok(Self::Table);
        }
        if let Some(equation) = Content::equation(predicate) {
            return Ok(Self::Definition(equation));
        }
        let Some(tensor) = Tensor::of(builder, scope, predicate)? else {
            return Ok(Self::NotBinary { was_tried: false });
        };
        Ok(match tensor.split(builder)? {
            Some(projections) => Self::Pairs(projections),
            None if tensor.decides_any() => Self::Definition(Content::Tuples(tensor)),
            None => Self::NotBinary { was_tried: true },
        })
    }
}

#[derive(Default)]
pub(crate) struct Predicates {
    /// Of the constraint being read, for errors that show only in [`Self::finish`].
    pub(crate) line: u64,
    /// While it is there, predicates go into it and not into the instance: they are part of a larger one.
    pub(crate) captured: Option<Vec<Expr>>,
    held: Held,
    tables: Tables,
    definitions: Definitions,
}

/// Predicates that together say the same, if the form of one shows them.
fn conjuncts(predicate: &Expr) -> Option<Vec<Expr>> {
    let Expr::Call(op, operands) = predicate else { return None };
    let each = |terms: &[Expr], make: &dyn Fn(Expr) -> Expr| Some(terms.iter().cloned().map(make).collect());
    // A term without a value makes a comparison false, whether it stands in `max` or on its own.
    match (op, &operands[..]) {
        (Op::And, parts) => Some(parts.to_vec()),
        (_, [_, _, _, ..]) if op.is_chain() => Some(operands.windows(2).map(|pair| op.of(pair.to_vec())).collect()),
        (Op::Not, [Expr::Call(Op::Or, parts)]) => each(parts, &|part| part.negated()),
        (Op::Imp, [Expr::Call(Op::Or, parts), then]) => each(parts, &|part| Op::Imp.of([part, then.clone()])),
        (Op::Imp, [given, then]) => each(&conjuncts(then)?, &|part| Op::Imp.of([given.clone(), part])),
        (Op::Lt | Op::Le, [Expr::Call(Op::Max, terms), bound])
        | (Op::Gt | Op::Ge, [Expr::Call(Op::Min, terms), bound]) => each(terms, &|term| op.of([term, bound.clone()])),
        (Op::Gt | Op::Ge, [bound, Expr::Call(Op::Max, terms)])
        | (Op::Lt | Op::Le, [bound, Expr::Call(Op::Min, terms)]) => each(terms, &|term| op.of([bound.clone(), term])),
        _ => None,
    }
}

impl Predicates {
    /// Adds a part to a constraint, which [`Self::end_constraint`] ends. `construct` names it if it has to be refused.
    pub(crate) fn post(&mut self, builder: &mut CspBuilder, construct: &str, predicate: &Expr) -> Result<()> {
        let size = predicate.size();
        builder.spend_work(WORK_PER_NODE * size)?;
        if let Some(captured) = &mut self.captured {
            captured.push(predicate.clone());
            return builder.spend_bytes(size * size_of::<Expr>() as u128);
        }
        let scope = scope_of(std::slice::from_ref(predicate));
        if scope.len() > 2 {
            if let Expr::Call(Op::Ne, terms) = predicate
                && terms.len() > 2
            {
                return self.post_all_different(builder, construct, terms, &[]);
            }
            if let Some(parts) = conjuncts(predicate) {
                return parts.iter().try_for_each(|part| self.post(builder, construct, part));
            }
        }
        let held = &mut self.held;
        if !held.is_too_large() {
            let new: Vec<usize> = scope.iter().copied().filter(|variable| !held.scope.contains(variable)).collect();
            held.scope.extend(new);
            held.nodes += size;
            construct.clone_into(&mut held.construct);
        }
        held.parts.push((predicate.clone(), scope));
        if !held.is_too_large() {
            return Ok(());
        }
        for (part, scope) in std::mem::take(&mut held.parts) {
            match Verdict::on(builder, &part, &scope)? {
                Verdict::NotBinary { was_tried: true } => {
                    let refusal = not_binary(&format!("a part of {construct}"), &scope, builder, true);
                    return Err(refusal.with_advice("the whole is too large to try splitting into pairs"));
                }
                verdict => self.apply(builder, construct, &part, scope, verdict, None)?,
            }
        }
        Ok(())
    }

    /// Posts the parts that were held back: singly if each of them can be, and else as one.
    pub(crate) fn end_constraint(&mut self, builder: &mut CspBuilder) -> Result<()> {
        if self.captured.is_some() {
            return Ok(());
        }
        let Held { construct, parts, scope, .. } = std::mem::take(&mut self.held);
        let whole = (parts.len() > 1 && (scope.len() > 2 || builder.is_max_csp))
            .then(|| Rc::new(Op::And.of(parts.iter().map(|(part, _)| part.clone()))));
        match &whole {
            _ if scope.len() > 2 => builder.note_split(&construct),
            // However many of its parts are violated, it counts once.
            Some(whole) => {
                return self.apply(
                    builder,
                    &construct,
                    whole,
                    scope_of(std::slice::from_ref(whole)),
                    Verdict::Table,
                    None,
                );
            }
            None => {}
        }
        let mut verdicts = Vec::new();
        for (part, own_scope) in &parts {
            match (Verdict::on(builder, part, own_scope)?, &whole) {
                (Verdict::NotBinary { .. }, Some(whole)) => {
                    let verdict = Verdict::on(builder, whole, &scope)?;
                    return self.apply(builder, &construct, whole, scope, verdict, None);
                }
                (verdict, _) => verdicts.push(verdict),
            }
        }
        (parts.into_iter().zip(verdicts)).try_for_each(|((part, scope), verdict)| {
            self.apply(builder, &construct, &part, scope, verdict, whole.as_ref())
        })
    }

    fn apply(
        &mut self,
        builder: &mut CspBuilder,
        construct: &str,
        predicate: &Expr,
        scope: Vec<usize>,
        verdict: Verdict,
        whole: Option<&Rc<Expr>>,
    ) -> Result<()> {
        match (verdict, &scope[..]) {
            (Verdict::Table, &[first, second]) => self.tables.add(builder, predicate, [first, second], self.line),
            (Verdict::Table, &[variable]) => {
                builder.spend_work(builder.domain(variable).len() as u128 * predicate.size())?;
                let (predicate, values) = (predicate.renumbered(&scope), builder.domain(variable).numbers());
                let kept: Vec<bool> =
                    values.iter().map(|&value| predicate.holds(&[value])).collect::<Result<_, _>>()?;
                builder.restrict(variable, |position| kept[position])
            }
            (Verdict::Table, _) => {
                if !predicate.holds(&[])? {
                    builder.contradict(format!("{construct} is false whatever the values"));
                }
                Ok(())
            }
            (Verdict::Pairs(projections), _) => projections.post(builder),
            (Verdict::Definition(content), _) => {
                let (construct, line, whole) = (construct.to_owned(), self.line, whole.cloned());
                let statement = builder.statement;
                self.definitions.add(builder, Definition { construct, line, statement, scope, content, whole })
            }
            (Verdict::NotBinary { was_tried }, _) => Err(not_binary(construct, &scope, builder, was_tried)),
        }
    }

    /// Keeps a table that may define an auxiliary variable. None is one too large to write out.
    pub(super) fn define_by(
        &mut self,
        builder: &mut CspBuilder,
        construct: &str,
        scope: Vec<usize>,
        tensor: Option<Tensor>,
    ) -> Result<()> {
        let was_tried = tensor.is_some();
        let Some(content) = tensor.filter(Tensor::decides_any).map(Content::Tuples) else {
            return Err(not_binary(construct, &scope, builder, was_tried));
        };
        builder.note_split(construct);
        let (construct, line, statement) = (construct.to_owned(), self.line, builder.statement);
        self.definitions.add(builder, Definition { construct, line, statement, scope, content, whole: None })
    }

    /// Refuses now if so many more binary predicates, each of at least this size, would be refused later.
    pub(crate) fn expect(&self, builder: &CspBuilder, count: u128, size: u128) -> Result<()> {
        self.tables.expect(builder, count)?;
        builder.expect_work(count * WORK_PER_NODE * size)
    }

    /// Every two terms differ, unless they have a value in `except`.
    pub(crate) fn post_all_different(
        &mut self,
        builder: &mut CspBuilder,
        construct: &str,
        terms: &[Expr],
        except: &[Expr],
    ) -> Result<()> {
        if except.is_empty() && self.captured.is_none() && scope_of(terms).len() > MOST_HELD_VARIABLES {
            return self.post_many_different(builder, construct, terms);
        }
        let exempt = Op::Set.of(except.to_vec());
        self.post_pairs(builder, construct, terms.len(), &|first, second| {
            let differ = Op::Ne.of([terms[first].clone(), terms[second].clone()]);
            if except.is_empty() {
                differ
            } else {
                Op::Or.of([differ, Op::In.of([terms[first].clone(), exempt.clone()])])
            }
        })
    }

    /// For more terms than are held back. Pairs of terms on one variable each go straight to their tables.
    fn post_many_different(&mut self, builder: &mut CspBuilder, construct: &str, terms: &[Expr]) -> Result<()> {
        self.expect(builder, pairs_of(terms.len()), 0)?;
        builder.note_split(construct);
        let shifted: Vec<_> = terms.iter().map(|term| self.tables.shifted(builder, term)).collect::<Result<_>>()?;
        for (index, (first, a)) in terms.iter().zip(&shifted).enumerate() {
            builder.spend_work(4 * (terms.len() - index) as u128)?;
            for (second, b) in terms.iter().zip(&shifted).skip(index + 1) {
                match a.zip(*b).filter(|(a, b)| a.variable != b.variable) {
                    Some((a, b)) => self.tables.add_difference(builder, [(first, a), (second, b)], self.line)?,
                    None => self.post(builder, construct, &Op::Ne.of([first.clone(), second.clone()]))?,
                }
            }
        }
        Ok(())
    }

    /// Posts a predicate for every two of `count` things.
    pub(crate) fn post_pairs(
        &mut self,
        builder: &mut CspBuilder,
        construct: &str,
        count: usize,
        predicate: &dyn Fn(usize, usize) -> Expr,
    ) -> Result<()> {
        if count > MOST_HELD_VARIABLES {
            let size = predicate(0, 1).size().min(predicate(count - 2, count - 1).size());
            self.expect(builder, pairs_of(count), size)?;
        }
        for first in 0..count {
            (first + 1..count).try_for_each(|second| self.post(builder, construct, &predicate(first, second)))?;
        }
        Ok(())
    }

    /// Fills the tables, after the last constraint of the file.
    pub(crate) fn finish(self, builder: &mut CspBuilder) -> Result<()> {
        self.tables.post_all(builder)?;
        self.definitions.post_all(builder)
    }
}
