//! Radio link frequency assignment: files of variables, domains and constraints on distances, and for CELAR's soft
//! constraints one of weights. Link 7 is `f7`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use hashbrown::HashMap;

use super::lines::Lines;
use super::text::Text;
use super::{open, parse_index, parse_integer};
use crate::csp::{Cost, CspBuilder, Domain, TableId};
use crate::error::{Error, Result, quoted, refuse};
use crate::machine::memory::MemoryLimit;

const PREFIXES: [[&str; 4]; 3] =
    [["dom", "var", "ctr", "cst"], ["DOM", "VAR", "CTR", "CST"], ["Dom", "Var", "Ctr", "Cst"]];

/// The files of domains, variables and constraints, if the name is that of one of them.
pub(crate) fn files_of(path: &Path) -> Option<[PathBuf; 3]> {
    all_files(path).map(|[domains, variables, constraints, _]| [domains, variables, constraints])
}

/// The file of weights beside one of [`files_of`].
pub(crate) fn weights_file(path: &Path) -> PathBuf {
    all_files(path).map(|[.., weights]| weights).unwrap_or_default()
}

fn all_files(path: &Path) -> Option<[PathBuf; 4]> {
    let (prefix, rest) = path.file_name()?.to_str()?.split_at_checked(3)?;
    let prefixes = PREFIXES.iter().find(|prefixes| prefixes[..3].contains(&prefix))?;
    rest.to_ascii_lowercase()
        .contains(".txt")
        .then(|| prefixes.map(|prefix| path.with_file_name(format!("{prefix}{rest}"))))
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Distance {
    Above(u64),
    Exactly(u64),
}

impl Distance {
    fn holds(self, a: i64, b: i64) -> bool {
        match self {
            Self::Above(least) => a.abs_diff(b) > least,
            Self::Exactly(distance) => a.abs_diff(b) == distance,
        }
    }
}

/// The weights `a1` to `a4` of constraints and `b1` to `b4` of moved links, from text such as `a1 = 1000`.
fn read_weights(path: &Path, limit: MemoryLimit) -> Result<HashMap<String, Cost>> {
    let mut weights = HashMap::new();
    let source = open(path).map_err(|error| error.with_advice("it must give the weights of the soft constraints"))?;
    let mut read_line = |_, line: &str| {
        for (before, after) in line.split('=').zip(line.split('=').skip(1)) {
            let name = before
                .trim_end()
                .rsplit(|letter: char| !letter.is_ascii_alphanumeric())
                .next()
                .unwrap_or_default()
                .to_ascii_lowercase();
            if let [b'a' | b'b', b'1'..=b'4'] = name.as_bytes() {
                let mut words = after.split_whitespace();
                let weight: Cost = words.next().unwrap_or_default().trim_end_matches([',', ';']).parse()?;
                if words.next().is_some_and(|word| word.starts_with(|first: char| first.is_ascii_digit())) {
                    refuse!("{name} is followed by two numbers; write a weight without spaces");
                }
                if weights.insert(name.clone(), weight).is_some_and(|earlier| earlier != weight) {
                    refuse!("{name} is given two values");
                }
            }
        }
        Ok(())
    };
    Text::open(source, limit)
        .and_then(|text| Lines::new(text).for_each(&mut read_line))
        .map_err(|error| error.in_file(path.display()))?;
    Ok(weights)
}

pub(super) struct Reader<'a> {
    builder: &'a mut CspBuilder,
    domains: HashMap<usize, Arc<Domain>>,
    /// The index and the domain's id of each link.
    links: HashMap<usize, (usize, usize)>,
    tables: HashMap<([usize; 2], Distance), TableId>,
    /// The same for soft constraints, with 1 where they are violated.
    soft_tables: HashMap<([usize; 2], Distance), u32>,
    /// The file is read when a weight is first needed.
    weights: Option<HashMap<String, Cost>>,
    weights_file: (PathBuf, MemoryLimit),
}

impl<'a> Reader<'a> {
    pub(super) fn new(builder: &'a mut CspBuilder, weights_file: PathBuf, limit: MemoryLimit) -> Self {
        let (domains, links, tables, soft_tables, weights) = Default::default();
        Self { builder, domains, links, tables, soft_tables, weights, weights_file: (weights_file, limit) }
    }

    /// That of a class of constraints or a mobility. None for 0, which is hard, and for Max-CSP, which has no weights.
    fn weight(&mut self, letter: char, class: &str) -> Result<Option<Cost>> {
        let (path, limit) = &self.weights_file;
        let name = match parse_index(class)? {
            class @ 1..=4 if !self.builder.is_max_csp => format!("{letter}{class}"),
            0..=4 => return Ok(None),
            _ => refuse!("expected a class or mobility from 0 to 4, found {}", quoted(class)),
        };
        let weights = match &self.weights {
            Some(weights) => weights,
            None => self.weights.insert(read_weights(path, *limit)?),
        };
        match weights.get(&name) {
            Some(&weight) => Ok(Some(weight)),
            None => refuse!("{} has no line such as `{name} = 100`", path.display()),
        }
    }

    /// Reads the file at this place in [`files_of`]. They must come in that order.
    pub(super) fn read(&mut self, place: usize, lines: &mut Lines<'_>) -> Result<()> {
        let read_entry = [Self::domain, Self::link, Self::constraint][place];
        let (mut promised, mut entries) = (None, 0);
        lines.for_each(|number, line| match line.split_whitespace().collect::<Vec<_>>()[..] {
            [count] if entries == 0 && promised.is_none() => parse_index(count).map(|count| promised = Some(count)),
            ref tokens => {
                entries += 1;
                self.builder.begin_constraint(Some(["dom", "var", "ctr"][place]), Some(number));
                read_entry(self, tokens)
            }
        })?;
        match promised {
            Some(count) if count != entries => {
                let cause = format!("the first line promises {count} entries, and {entries} follow; is it truncated?");
                Err(Error::input(cause).at_line(lines.number()))
            }
            None if entries == 0 => refuse!("the file is empty"),
            _ => Ok(()),
        }
    }

    fn domain(&mut self, tokens: &[&str]) -> Result<()> {
        let [id, size, values @ ..] = tokens else { return unexpected("ID SIZE VALUES", tokens) };
        if parse_index(size)? != values.len() {
            refuse!("domain {} promises {size} values, and has {}", quoted(id), values.len());
        }
        let values: Vec<i64> = values.iter().map(|value| parse_integer(value)).collect::<Result<_>>()?;
        self.builder.spend_bytes(32)?;
        if self.domains.insert(parse_index(id)?, self.builder.share_domain(Domain::integers(values))?).is_some() {
            refuse!("domain {id} is declared twice");
        }
        Ok(())
    }

    fn link(&mut self, tokens: &[&str]) -> Result<()> {
        let (id, domain_id, present) = match *tokens {
            [id, domain] => (parse_index(id)?, parse_index(domain)?, None),
            [id, domain, value, mobility] => {
                (parse_index(id)?, parse_index(domain)?, Some((parse_integer(value)?, self.weight('b', mobility)?)))
            }
            _ => return unexpected("ID DOMAIN", tokens),
        };
        let Some(domain) = self.domains.get(&domain_id) else { refuse!("domain {domain_id} is not declared") };
        let variable = self.builder.add_variable(&format!("f{id}"), domain)?;
        if self.links.insert(id, (variable, domain_id)).is_some() {
            refuse!("link {id} is declared twice");
        }
        match present {
            Some((value, Some(weight))) => {
                self.builder.constrain_softly(variable, variable, weight, |own, _| own == value)
            }
            Some((value, None)) => self.builder.restrict(variable, |at| domain.numbers()[at] == value),
            None => Ok(()),
        }
    }

    fn constraint(&mut self, tokens: &[&str]) -> Result<()> {
        let (ends, relation, k, weight) = match *tokens {
            [x, y, relation @ (">" | "="), k] | [x, y, _, relation @ (">" | "="), k] => ([x, y], relation, k, None),
            [x, y, _, relation @ (">" | "="), k, class] => ([x, y], relation, k, self.weight('a', class)?),
            _ => return unexpected("X Y > K` or `X Y = K", tokens),
        };
        let distance = if relation == ">" { Distance::Above } else { Distance::Exactly }(parse_index(k)? as u64);
        let [first, second] = ends.map(|id| match self.links.get(&parse_index(id)?) {
            Some(&link) => Ok(link),
            None => refuse!("link {id} is not declared"),
        });
        let ((first, rows), (second, columns)) = (first?, second?);
        let key = ([rows, columns], distance);
        match weight {
            Some(weight) if first == second => {
                return self.builder.constrain_softly(first, first, weight, |a, b| distance.holds(a, b));
            }
            None if first == second => return self.builder.restrict(first, |_| distance.holds(0, 0)),
            Some(weight) => {
                if !self.soft_tables.contains_key(&key) {
                    let cells = self.builder.cells_of([first, second], |a, b| i64::from(!distance.holds(a, b)))?;
                    self.soft_tables.insert(key, self.builder.intern_costs(self.builder.domain(second).len(), cells));
                }
                let weight = self.builder.units_of_weight(weight)?;
                return self.builder.post_costs([first, second], self.soft_tables[&key], weight);
            }
            None => {}
        }
        if !self.tables.contains_key(&key) {
            let [rows, columns] = key.0.map(|id| self.domains[&id].numbers());
            self.builder.spend_work((rows.len() * columns.len()) as u128)?;
            let nogoods = self.builder.tabulate([rows, columns], |a, b| Ok(distance.holds(a, b)))?;
            self.tables.insert(key, self.builder.intern(&nogoods));
        }
        self.builder.post(first, second, self.tables[&key])
    }
}

fn unexpected(shape: &str, tokens: &[&str]) -> Result<()> {
    refuse!("expected `{shape}`, found {}", quoted(&tokens.join(" ")))
}
