//! An instance that threads share, with its packed forms: making, writing and scoring it.

use std::path::Path;
use std::sync::Arc;

use hashbrown::HashMap;

use crate::csp::{Csp, Domain, Label};
use crate::engine::scoring::Block;
use crate::error::{Error, Result, refuse};
use crate::experiment::profile::class_grid::ClassGrid;
use crate::experiment::running::trial::Trial;
use crate::formats::{OutputFile, OutputFormat, ReadOptions, colouring_of, read_file};
use crate::machine::memory::MemoryLimit;
use crate::simd::Backend;
use crate::solver::Problem;

/// Cheap to clone. Each packed form is built by the first search that needs it.
#[derive(Clone)]
pub struct Instance(pub(super) Arc<Problem<'static>>);

/// The names and values under which an instance is written.
pub struct Labels {
    /// Of each variable: its name, and the place of its domain.
    pub variables: Vec<(String, usize)>,
    /// The distinct domains, in the order of their positions. Each has only integers or only symbols.
    pub domains: Vec<Vec<Label>>,
}

impl From<Csp> for Instance {
    fn from(csp: Csp) -> Self {
        Self(Arc::new(Problem::owned(csp)))
    }
}

impl From<&Trial> for Instance {
    fn from(trial: &Trial) -> Self {
        Self(trial.problem.clone())
    }
}

impl Instance {
    /// The instance that `bitcsp generate` writes.
    pub fn generate(class: &ClassGrid, seed: u64, limit: MemoryLimit) -> Result<Self> {
        let [class] = &class.classes()?[..] else { refuse!("an instance has one value for each parameter") };
        class.generate_within(seed, limit).map(Self::from)
    }

    /// The colouring of a graph whose vertices count from 0. Without `colours`, it is only the graph.
    pub fn of_graph(vertices: usize, edges: Vec<[u32; 2]>, colours: Option<usize>, limit: MemoryLimit) -> Result<Self> {
        let options = ReadOptions { colors: colours, memory_limit: limit, defers_colors: true, ..Default::default() };
        colouring_of(vertices, edges, &options).map(Self::from)
    }

    /// An instance whose constraints can be named, with any warnings.
    pub fn read(path: &Path, options: ReadOptions) -> Result<(Self, Vec<String>)> {
        read_file(path, &ReadOptions { keeps_record: true, ..options }).map(|own| (own.csp.into(), own.warnings))
    }

    /// [`Self::of_graph`] for a graph in a file, with any warnings.
    pub fn read_graph(path: &Path, options: ReadOptions) -> Result<(Self, Vec<String>)> {
        let loaded = read_file(path, &ReadOptions { defers_colors: true, ..options })?;
        if !loaded.format.takes_colors() {
            return Err(Error::reading(path, format!("a graph is needed, but this was read as {}", loaded.format)));
        }
        Ok((loaded.csp.into(), loaded.warnings))
    }

    /// The instance itself.
    pub fn csp(&self) -> &Csp {
        self.0.csp()
    }

    /// Whether it has clones, which other threads may be packing.
    pub fn is_shared(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }

    /// For each variable, the first one that has the same domain.
    pub fn first_with_same_domain(&self) -> Vec<usize> {
        let (csp, mut firsts) = (self.csp(), HashMap::new());
        (0..csp.variables()).map(|own| *firsts.entry(Arc::as_ptr(csp.domain(own))).or_insert(own)).collect()
    }

    /// Builds now what [`Self::add_violations`] would build for such a block.
    pub fn prepare_scores(&self, block: &Block) {
        self.0.scorer().tables(self.csp(), block);
    }

    /// Adds each row's violated constraints to `counts`, or one for a missed bound, and one more for a contradiction.
    pub fn add_violations(&self, block: &Block, counts: &mut [i64]) {
        if self.csp().objective().has_bound() {
            return counts
                .iter_mut()
                .enumerate()
                .for_each(|(row, count)| *count += self.csp().violations(&block.assignment(row)) as i64);
        }
        self.0.scorer().add_violations(self.csp(), Backend::fastest(), block, counts);
        if self.csp().contradiction().is_some() {
            counts.iter_mut().for_each(|count| *count += 1);
        }
    }

    /// Adds the units of each row's cost. The instance must have costs.
    pub fn add_costs(&self, block: &Block, units: &mut [i64]) {
        for (row, units) in units.iter_mut().enumerate() {
            *units += self.csp().cost(&block.assignment(row)).expect("it has costs").units();
        }
    }

    /// Those of its costs, if it has any.
    pub fn decimals(&self) -> Option<u8> {
        self.csp().objective().scale.map(|scale| scale.decimals)
    }

    /// Writes it as `bitcsp convert` does, under other labels if some are given. Returns warnings.
    pub fn write(&self, path: &Path, format: Option<OutputFormat>, labels: Option<Labels>) -> Result<Vec<String>> {
        let file = OutputFile::create(path)?;
        // A wcsp file has no names, and numbers the values by their positions.
        let keeps_labels = !self.csp().has_costs() && file.format_for(self.csp(), format) != OutputFormat::Wcsp;
        let relabelled = labels.filter(|_| keeps_labels).map(|labels| labels.put_on(self.csp()));
        file.fill_with_instance(relabelled.as_ref().unwrap_or(self.csp()), format)
    }
}

impl Labels {
    /// A domain ascends, so its values may change places. Symbols are numbered as they first appear.
    fn put_on(self, csp: &Csp) -> Csp {
        let mut symbols: HashMap<&str, i64> = HashMap::new();
        let mut domains: Vec<(Arc<Domain>, Vec<usize>)> = Vec::new();
        for labels in &self.domains {
            let (mut numbers, mut named) = (Vec::new(), Vec::new());
            for label in labels {
                numbers.push(match label {
                    Label::Integer(number) => *number,
                    Label::Symbol(symbol) => {
                        let next = symbols.len() as i64;
                        let number = *symbols.entry(symbol).or_insert(next);
                        named.push((number, Arc::from(&**symbol)));
                        number
                    }
                });
            }
            let mut order: Vec<usize> = (0..labels.len()).collect();
            order.sort_unstable_by_key(|&position| numbers[position]);
            domains.push((
                Arc::new(if named.is_empty() { Domain::integers(numbers) } else { Domain::symbols(named) }),
                order,
            ));
        }
        let (names, own): (Vec<_>, Vec<_>) = (self.variables.into_iter())
            .map(|(name, domain)| (name.into(), (domains[domain].0.clone(), &domains[domain].1[..])))
            .unzip();
        csp.relabelled(names, &own)
    }
}
