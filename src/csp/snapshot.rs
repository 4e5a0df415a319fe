//! An instance as plain data, from which it comes back the same in every respect. No file format does that.

use std::sync::Arc;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::builder::adjacency;
use super::costs::{CostFunction, CostTable, Costs, Objective};
use super::relation::TableStore;
use super::stated::{Origin, Part, Record, Recorded};
use super::{Auxiliary, Constraint, Csp, Domain, Table, TableId, Tables, Value};

/// The numbers and, unless the domain is of integers, the symbols.
type StoredDomain = (Vec<i64>, Vec<String>);

fn stored(domain: &Domain) -> StoredDomain {
    (domain.numbers().to_vec(), domain.numbered_symbols().map(|(_, symbol)| symbol.to_string()).collect())
}

fn restored((numbers, symbols): StoredDomain) -> Arc<Domain> {
    Arc::new(match symbols.is_empty() {
        true => Domain::integers(numbers),
        false => Domain::symbols(numbers.into_iter().zip(symbols.into_iter().map(Arc::from)).collect()),
    })
}

/// The rows, the columns and the bits.
type StoredTable = (usize, usize, Vec<u64>);

fn stored_tables(tables: &Tables) -> Vec<StoredTable> {
    tables.iter().map(|table| (table.rows, table.columns, table.words.to_vec())).collect()
}

fn restored_tables(tables: Vec<StoredTable>) -> (Vec<TableId>, Tables) {
    let mut store = TableStore::default();
    let ids = tables.into_iter().map(|(rows, columns, words)| store.intern(Table { rows, columns, words: &words }));
    (ids.collect(), store.tables)
}

/// Stores each shared domain once.
#[derive(Default)]
struct DistinctDomains {
    stored: Vec<StoredDomain>,
    places: HashMap<*const Domain, usize>,
}

impl DistinctDomains {
    fn place(&mut self, domain: &Arc<Domain>) -> usize {
        *self.places.entry(Arc::as_ptr(domain)).or_insert_with(|| {
            self.stored.push(stored(domain));
            self.stored.len() - 1
        })
    }
}

/// Users store it in formats that go by position, so its fields and their order must never change. Domains and
/// tables are named by their places in the lists.
#[derive(Serialize, Deserialize)]
pub struct Snapshot {
    domains: Vec<StoredDomain>,
    /// The name and the domain.
    variables: Vec<(String, usize)>,
    tables: Vec<StoredTable>,
    /// The two variables and the table.
    constraints: Vec<[u32; 3]>,
    contradiction: Option<String>,
    auxiliaries: Vec<StoredAuxiliary>,
    holed_arrays: Vec<(String, Vec<usize>)>,
}

#[derive(Serialize, Deserialize)]
struct StoredAuxiliary {
    name: String,
    place: usize,
    scope: [usize; 2],
    over: [usize; 2],
    domain: usize,
    values: Vec<Value>,
}

impl Snapshot {
    /// Copies an instance.
    pub fn of(csp: &Csp) -> Self {
        let mut domains = DistinctDomains::default();
        let mut place = |domain: &Arc<Domain>| domains.place(domain);
        let variables = csp.names.iter().zip(&csp.domains).map(|(name, own)| (name.to_string(), place(own))).collect();
        let auxiliaries = csp.auxiliaries.iter().map(|own| StoredAuxiliary {
            name: own.name.to_string(),
            place: own.place,
            scope: own.scope,
            over: own.over.each_ref().map(&mut place),
            domain: place(&own.domain),
            values: own.values.clone(),
        });
        Self {
            variables,
            auxiliaries: auxiliaries.collect(),
            domains: domains.stored,
            tables: stored_tables(&csp.tables),
            constraints: csp.constraints.iter().map(|own| [own.first, own.second, own.table.index() as u32]).collect(),
            contradiction: csp.contradiction.clone(),
            holed_arrays: csp.holed_arrays.clone(),
        }
    }

    /// The instance again. Whoever stored the snapshot must make sure that it is unchanged.
    pub fn restore(self) -> Csp {
        let distinct: Vec<Arc<Domain>> = self.domains.into_iter().map(restored).collect();
        let (names, domains): (Vec<_>, Vec<_>) =
            self.variables.into_iter().map(|(name, domain)| (name.into(), distinct[domain].clone())).unzip();
        let (ids, tables) = restored_tables(self.tables);
        let constraint = |[first, second, table]: [u32; 3]| Constraint { first, second, table: ids[table as usize] };
        let constraints: Vec<_> = self.constraints.into_iter().map(constraint).collect();
        let auxiliaries = self.auxiliaries.into_iter().map(|own| Auxiliary {
            name: own.name.into(),
            place: own.place,
            scope: own.scope,
            over: own.over.map(|domain| distinct[domain].clone()),
            domain: distinct[own.domain].clone(),
            values: own.values,
        });
        let (neighbour_starts, neighbours) = adjacency(names.len(), &constraints);
        Csp {
            names,
            sizes: domains.iter().map(|domain| domain.len() as Value).collect(),
            domains,
            constraints,
            tables,
            neighbour_starts,
            neighbours,
            contradiction: self.contradiction,
            auxiliaries: auxiliaries.collect(),
            costs: None,
            holed_arrays: self.holed_arrays,
            recorded: Recorded::Nothing,
        }
    }
}

/// What a [`Snapshot`] lacks of an instance with costs. The same holds for its fields, and for theirs.
#[derive(Serialize, Deserialize)]
pub struct CostSnapshot {
    objective: Objective,
    functions: Vec<CostFunction>,
    tables: Vec<CostTable>,
    /// The variables that unary constraints have narrowed, with their declared domains.
    narrowed: Vec<(usize, StoredDomain)>,
}

impl CostSnapshot {
    /// Copies an instance's costs, if it has any.
    pub fn of(csp: &Csp) -> Option<Self> {
        let Costs { objective, functions, tables, declared } = csp.costs()?;
        let narrowed = declared.iter().enumerate().filter(|&(variable, own)| own.len() > csp.domain_size(variable));
        Some(Self {
            objective: *objective,
            functions: functions.clone(),
            tables: tables.iter().map(|table| CostTable::clone(table)).collect(),
            narrowed: narrowed.map(|(variable, own)| (variable, stored(own))).collect(),
        })
    }

    /// Gives a restored instance its costs again.
    pub fn restore(self, csp: Csp) -> Csp {
        let (Self { objective, functions, tables, narrowed }, mut declared) = (self, csp.domains.clone());
        narrowed.into_iter().for_each(|(variable, own)| declared[variable] = restored(own));
        let tables = tables.into_iter().map(Arc::new).collect();
        Csp { costs: Some(Costs { objective, functions, tables, declared }), ..csp }
    }
}

/// What a [`Snapshot`] lacks of an instance that has, or should have had, a record of its stated constraints.
#[derive(Serialize, Deserialize)]
pub struct RecordSnapshot(Option<StoredRecord>);

#[derive(Serialize, Deserialize)]
struct StoredRecord {
    distinct_domains: Vec<StoredDomain>,
    domains: Vec<usize>,
    origins: Vec<Origin>,
    parts: Vec<Part>,
    tables: Vec<StoredTable>,
    functions: Vec<Vec<Option<Value>>>,
}

impl RecordSnapshot {
    /// Copies an instance's record, unless none was asked for.
    pub fn of(csp: &Csp) -> Option<Self> {
        let Record { domains, origins, parts, tables, functions } = match &csp.recorded {
            Recorded::Nothing => return None,
            Recorded::TooLarge => return Some(Self(None)),
            Recorded::Whole(record) => &**record,
        };
        let (mut distinct, origins, parts, functions) =
            (DistinctDomains::default(), origins.clone(), parts.clone(), functions.clone());
        let (domains, tables) = (domains.iter().map(|own| distinct.place(own)).collect(), stored_tables(tables));
        Some(Self(Some(StoredRecord { distinct_domains: distinct.stored, domains, origins, parts, tables, functions })))
    }

    /// Gives a restored instance its record again.
    pub fn restore(self, csp: Csp) -> Csp {
        let Some(StoredRecord { distinct_domains, domains, origins, parts, tables, functions }) = self.0 else {
            return Csp { recorded: Recorded::TooLarge, ..csp };
        };
        let distinct: Vec<_> = distinct_domains.into_iter().map(restored).collect();
        let (domains, (_, tables)) =
            (domains.iter().map(|&own| distinct[own].clone()).collect(), restored_tables(tables));
        Csp { recorded: Recorded::Whole(Arc::new(Record { domains, origins, parts, tables, functions })), ..csp }
    }
}
