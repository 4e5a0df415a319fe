//! Keeps a [`Record`] of the stated constraints, if asked to. That changes neither the instance nor what is refused.

use std::sync::Arc;

use super::CspBuilder;
use crate::csp::relation::TableStore;
use crate::csp::stated::{Condition, Origin, Part, Record, Recorded};
use crate::csp::{Relation, TableId, Value};

/// A record may take one part in so many of the memory limit, beside that limit.
const SHARE_OF_LIMIT: u64 = 16;

/// The stated constraint that is being posted. Outside one, each condition is a constraint without a name.
#[derive(Clone, Copy, Default)]
pub(crate) struct Statement(Option<u32>);

#[derive(Clone, Default)]
pub(super) struct Recording {
    record: Record,
    store: TableStore,
    /// The copies of the builder's tables.
    copies: hashbrown::HashMap<TableId, TableId>,
    /// The statement of each cost function.
    pub(super) of_costs: Vec<Statement>,
    /// Of what the record's lists point to.
    bytes: usize,
}

impl CspBuilder {
    /// It must come before any constraint.
    pub(crate) fn keep_record(&mut self, is_wanted: bool) {
        self.recording = is_wanted.then(Box::default);
    }

    pub(crate) fn is_recording(&self) -> bool {
        self.recording.is_some()
    }

    /// What is posted from here on is one constraint.
    pub(crate) fn begin_constraint(&mut self, id: Option<&str>, line: Option<u64>) {
        let Some(recording) = &mut self.recording else { return };
        recording.bytes += id.map_or(0, str::len);
        self.statement = Statement(Some(recording.record.origins.len() as u32));
        recording.record.origins.push(Origin { id: id.map(Box::from), line });
        self.drop_oversized_record();
    }

    /// A table for [`Self::record`] alone.
    pub(crate) fn recorded_table(&mut self, nogoods: &Relation) -> Option<TableId> {
        let table = self.recording.as_mut()?.store.intern(nogoods.view());
        self.drop_oversized_record();
        Some(table)
    }

    /// Adds a condition to the present statement, and nothing to the instance.
    pub(crate) fn record(&mut self, condition: Condition) {
        let Some(Recording { record, .. }) = self.recording.as_deref_mut() else { return };
        let constraint = self.statement.0.unwrap_or_else(|| {
            record.origins.push(Origin::default());
            record.origins.len() as u32 - 1
        });
        record.parts.push((constraint, condition));
        self.drop_oversized_record();
    }

    pub(super) fn record_binary(&mut self, scope: [usize; 2], table: TableId) {
        let Some(Recording { copies, store, .. }) = self.recording.as_deref_mut() else { return };
        let copy = *copies.entry(table).or_insert_with(|| store.intern(self.store.tables.get(table)));
        self.record(Condition::Binary(scope.map(|variable| variable as u32), copy));
    }

    pub(super) fn record_unary(&mut self, variable: usize, keep: impl Fn(usize) -> bool) {
        if self.is_recording() {
            let mut nogoods = Relation::allowing_all(self.declared[variable].len(), 1);
            (0..self.declared[variable].len()).filter(|&at| !keep(at)).for_each(|at| nogoods.mark(at, 0));
            let table = self.recorded_table(&nogoods);
            table.into_iter().for_each(|table| self.record(Condition::Unary(variable as u32, table)));
        }
    }

    pub(super) fn record_definition(&mut self, scope: [usize; 3], function: Vec<Option<Value>>) {
        let Some(Recording { record, bytes, .. }) = self.recording.as_deref_mut() else { return };
        *bytes += size_of_val(&*function);
        let condition = Condition::Definition(scope.map(|variable| variable as u32), record.functions.len() as u32);
        record.functions.push(function);
        self.record(condition);
    }

    /// Takes back the conditions that were recorded last.
    pub(super) fn unrecord(&mut self, count: usize) {
        let parts = self.recording.iter_mut().map(|recording| &mut recording.record.parts);
        parts.for_each(|parts| parts.truncate(parts.len() - count));
    }

    fn drop_oversized_record(&mut self) {
        let is_oversized = |own: &mut Box<Recording>| {
            let lists = own.record.origins.len() * size_of::<Origin>() + own.record.parts.len() * size_of::<Part>();
            let tables = own.store.tables.bytes() + 32 * own.store.tables.len();
            (own.bytes + lists + tables) as u64 > self.limit.bytes() / SHARE_OF_LIMIT
        };
        self.has_dropped_record |= self.recording.take_if(is_oversized).is_some();
    }

    /// While the auxiliary variables are still among the others.
    pub(super) fn record_domains(&mut self) {
        self.recording.iter_mut().for_each(|recording| recording.record.domains = self.declared.clone());
    }

    pub(super) fn finish_record(&mut self) -> Recorded {
        match self.recording.take().map(|recording| *recording) {
            Some(Recording { mut record, store, .. }) => {
                record.parts.sort_by_key(|&(constraint, _)| constraint);
                Recorded::Whole(Arc::new(Record { tables: store.tables, ..record }))
            }
            None if self.has_dropped_record => Recorded::TooLarge,
            None => Recorded::Nothing,
        }
    }
}
