//! Posts expressions as tables, splitting those on more than two variables where that is exact.

use std::sync::Arc;

use hashbrown::HashMap;

use super::{Expr, Op, not_binary, scope_of};
use crate::csp::{CspBuilder, Domain, TableId};
use crate::error::{Error, Result};

/// Remembers the table of each expression on each pair of domains, so that a group expands once.
#[derive(Default)]
pub(crate) struct Predicates(HashMap<(Expr, [*const Domain; 2]), TableId>);

fn holds(predicate: &Expr, values: [i64; 2]) -> Result<bool> {
    predicate.holds(values).map_err(|_| Error::input("an expression overflows 64-bit integers"))
}

impl Predicates {
    /// `construct` names the constraint if it has to be refused.
    pub(crate) fn post(&mut self, builder: &mut CspBuilder, construct: &str, predicate: &Expr) -> Result<()> {
        let size = predicate.size();
        builder.spend_work(16 * size)?;
        let scope = scope_of(std::slice::from_ref(predicate));
        match (&scope[..], predicate) {
            ([], _) => {
                if !holds(predicate, [0; 2])? {
                    builder.contradict(format!("{construct} is false whatever the values"));
                }
                Ok(())
            }
            (&[variable], _) => {
                builder.spend_work(builder.domain(variable).len() as u128 * size)?;
                let predicate = predicate.renumbered(variable);
                let kept: Vec<bool> = builder
                    .domain(variable)
                    .numbers()
                    .iter()
                    .map(|&value| holds(&predicate, [value, 0]))
                    .collect::<Result<_>>()?;
                builder.restrict(variable, |position| kept[position])
            }
            (&[first, second], _) => {
                let table = self.table(builder, predicate.renumbered(first), [first, second])?;
                builder.post(first, second, table)
            }
            (_, Expr::Call(Op::And, parts)) => parts.iter().try_for_each(|part| self.post(builder, construct, part)),
            (_, Expr::Call(Op::Ne, terms)) if terms.len() > 2 => {
                self.post_all_different(builder, construct, terms, &[])
            }
            (_, Expr::Call(op, terms)) if op.is_chain() && terms.len() > 2 => {
                terms.windows(2).try_for_each(|pair| self.post(builder, construct, &op.of(pair.to_vec())))
            }
            _ => Err(not_binary(construct, &scope, builder)),
        }
    }

    /// Every two terms differ, unless they have a value in `except`.
    pub(crate) fn post_all_different(
        &mut self,
        builder: &mut CspBuilder,
        construct: &str,
        terms: &[Expr],
        except: &[Expr],
    ) -> Result<()> {
        let exempt = Op::Set.of(except.to_vec());
        self.post_pairs(builder, construct, terms.len(), |first, second| {
            let differ = Op::Ne.of([terms[first].clone(), terms[second].clone()]);
            if except.is_empty() {
                differ
            } else {
                Op::Or.of([differ, Op::In.of([terms[first].clone(), exempt.clone()])])
            }
        })
    }

    /// Posts a predicate for every two of `count` things.
    pub(crate) fn post_pairs(
        &mut self,
        builder: &mut CspBuilder,
        construct: &str,
        count: usize,
        predicate: impl Fn(usize, usize) -> Expr,
    ) -> Result<()> {
        builder.expect_constraints(count as u128 * count.saturating_sub(1) as u128 / 2)?;
        for first in 0..count {
            (first + 1..count).try_for_each(|second| self.post(builder, construct, &predicate(first, second)))?;
        }
        Ok(())
    }

    fn table(&mut self, builder: &mut CspBuilder, predicate: Expr, scope: [usize; 2]) -> Result<TableId> {
        let [rows, columns] = scope.map(|variable| builder.domain(variable).clone());
        let key = (predicate, [Arc::as_ptr(&rows), Arc::as_ptr(&columns)]);
        if let Some(&known) = self.0.get(&key) {
            return Ok(known);
        }
        builder.spend_work((rows.len() * columns.len()) as u128 * key.0.size())?;
        builder.spend_bytes(key.0.size() * 2 * size_of::<Expr>() as u128)?;
        let mut relation = builder.relation(rows.len(), columns.len())?;
        for (row, &a) in rows.numbers().iter().enumerate() {
            for (column, &b) in columns.numbers().iter().enumerate() {
                if !holds(&key.0, [a, b])? {
                    relation.mark(row, column);
                }
            }
        }
        Ok(*self.0.entry(key).or_insert(builder.intern(&relation)))
    }
}
