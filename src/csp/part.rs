//! Instances made from another: some of its variables and values, other names, or its graph with other colours.

use std::convert::Infallible;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use hashbrown::HashMap;

use super::builder::adjacency;
use super::relation::TableStore;
use super::{Constraint, Csp, Domain, Neighbour, Relation, Value};

impl Csp {
    /// At least the constraints among some variables.
    fn most_constraints(&self, variables: &[usize]) -> usize {
        variables.iter().map(|&variable| self.degree(variable)).sum::<usize>() / 2
    }

    /// The most memory of a [`Self::part`], without its tables and domains.
    pub(crate) fn part_bytes(&self, variables: &[usize]) -> usize {
        let constraint = size_of::<Constraint>() + 2 * size_of::<Neighbour>();
        32 * variables.len() + constraint * self.most_constraints(variables)
    }

    /// The instance on some `variables`, which ascend, each with the positions that `kept` gives for it. Its
    /// variables have no names, and it has no costs.
    pub(crate) fn part(&self, variables: &[usize], kept: impl Fn(usize) -> Vec<usize>) -> Self {
        let work = pin!(self.part_in_steps(variables, kept, async |_| Ok::<(), Infallible>(())));
        let Poll::Ready(Ok(part)) = work.poll(&mut Context::from_waker(Waker::noop())) else {
            unreachable!("nothing pauses it")
        };
        part
    }

    /// [`Self::part`], where `proceed` hears of the steps made. It may pause the work, or end it by an error.
    pub(crate) async fn part_in_steps<E>(
        &self,
        variables: &[usize],
        kept: impl Fn(usize) -> Vec<usize>,
        mut proceed: impl AsyncFnMut(usize) -> Result<(), E>,
    ) -> Result<Self, E> {
        // Equal choices of values share a number, so that each distinct table is cut down once.
        let (mut numbers, mut choices, mut domains) = (HashMap::new(), Vec::new(), HashMap::new());
        let (mut choice_of, mut own_domains) = (Vec::new(), Vec::new());
        for &variable in variables {
            proceed(self.domain_size(variable)).await?;
            let choice = *numbers.entry(kept(variable)).or_insert_with_key(|positions| {
                choices.push(positions.clone());
                choices.len() - 1
            });
            let domain = self.domain(variable);
            let subset = domains.entry((Arc::as_ptr(domain), choice));
            own_domains.push(subset.or_insert_with(|| Arc::new(domain.subset(&choices[choice]))).clone());
            choice_of.push(choice);
        }
        let (mut store, mut tables, mut constraints) =
            (TableStore::default(), HashMap::new(), Vec::with_capacity(self.most_constraints(variables)));
        for (first, &variable) in variables.iter().enumerate() {
            proceed(8 * self.degree(variable)).await?;
            for next in self.neighbours(variable).iter().filter(|next| next.variable() > variable) {
                let Ok(second) = variables.binary_search(&next.variable()) else { continue };
                let key = (self.constraints[next.constraint()].table, choice_of[first], choice_of[second]);
                if !tables.contains_key(&key) {
                    let (whole, rows, columns) = (self.tables.get(key.0), &choices[key.1], &choices[key.2]);
                    proceed(rows.len() * columns.len()).await?;
                    let mut nogoods = Relation::allowing_all(rows.len(), columns.len());
                    for (row, &a) in rows.iter().enumerate() {
                        (0..columns.len())
                            .filter(|&at| whole.forbids(a, columns[at]))
                            .for_each(|at| nogoods.mark(row, at));
                    }
                    tables.insert(key, store.intern(nogoods.view()));
                }
                constraints.push(Constraint { first: first as u32, second: second as u32, table: tables[&key] });
            }
        }
        constraints.shrink_to_fit();
        let (neighbour_starts, neighbours) = adjacency(variables.len(), &constraints);
        Ok(Self {
            names: vec![Box::default(); variables.len()],
            sizes: own_domains.iter().map(|domain| domain.len() as Value).collect(),
            domains: own_domains,
            constraints,
            tables: store.tables,
            neighbour_starts,
            neighbours,
            contradiction: None,
            auxiliaries: Vec::new(),
            costs: None,
            holed_arrays: Vec::new(),
            recorded: Default::default(),
        })
    }

    /// The same instance under other names. Each variable gets a domain, and the present position of each of its values.
    pub(crate) fn relabelled(&self, names: Vec<Box<str>>, domains: &[(Arc<Domain>, &[usize])]) -> Self {
        let all: Vec<usize> = (0..self.variables()).collect();
        let reordered = self.part(&all, |variable| domains[variable].1.to_vec());
        Self { names, domains: domains.iter().map(|(domain, _)| domain.clone()).collect(), ..reordered }
    }

    /// This instance's variables alone, with the colours 1 to `colours`. That is enough to print a colouring.
    #[cfg(feature = "cli")]
    pub(crate) fn vertices_with_colours(&self, colours: Value) -> Self {
        let Self { names, domains, sizes, .. } = self;
        let (constraints, tables, neighbours, auxiliaries, holed_arrays) = Default::default();
        let (names, domains, sizes, neighbour_starts) =
            (names.clone(), domains.clone(), sizes.clone(), vec![0; names.len() + 1]);
        Self {
            names,
            domains,
            sizes,
            constraints,
            tables,
            neighbour_starts,
            neighbours,
            contradiction: None,
            auxiliaries,
            costs: None,
            holed_arrays,
            recorded: Default::default(),
        }
        .with_colours(colours)
    }

    /// The colouring of this instance's graph with the colours 1 to `colours`.
    pub(crate) fn with_colours(mut self, colours: Value) -> Self {
        let mut store = TableStore::default();
        if !self.constraints.is_empty() {
            let table = store.intern(Relation::forbidding_equal(colours.into()).view());
            self.constraints.iter_mut().for_each(|constraint| constraint.table = table);
        }
        self.domains.fill(Arc::new(Domain::integers(1..=colours.into())));
        self.sizes.fill(colours);
        Self { tables: store.tables, recorded: Default::default(), ..self }
    }
}
