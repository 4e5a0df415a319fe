//! Reads disjoint positive clauses as domains, unit clauses as set or forbidden values, and negative pairs as nogoods.

use hashbrown::{HashMap, HashSet};

use crate::csp::{CspBuilder, Domain};
use crate::error::{Error, Result, quoted, refuse};
use crate::formats::lines::Lines;
use crate::formats::pairs::{Literal, Pairs};
use crate::formats::{parse_index, parse_integer};
use crate::limits::{admit_domain, admit_variables};

fn indirect(reason: impl std::fmt::Display) -> Error {
    Error::input(format!("this CNF is not in the direct encoding of a binary CSP: {reason}"))
}

#[derive(Default)]
struct Formula {
    /// The Booleans and clauses of the `p` line.
    header: Option<(usize, usize)>,
    clauses: usize,
    open_clause: Vec<i64>,
    /// The lowest Boolean and the size of each positive clause. A unit clause may prove to be no domain.
    domains: Vec<(u64, usize)>,
    literals: HashMap<u64, Literal>,
    /// The Boolean and the line of each positive unit clause.
    required: Vec<(u64, u64)>,
    /// With their lines. A unit clause has its Boolean twice.
    negative: Vec<([u64; 2], u64)>,
}

impl Formula {
    fn read_line(&mut self, number: u64, line: &str, builder: &mut CspBuilder) -> Result<()> {
        let Some((booleans, _)) = self.header else {
            let ["p", "cnf", booleans, clauses] = line.split_whitespace().collect::<Vec<_>>()[..] else {
                refuse!("expected `p cnf BOOLEANS CLAUSES`, found {}", quoted(line))
            };
            self.header = Some((parse_index(booleans)?, parse_index(clauses)?));
            return Ok(());
        };
        for token in line.split_whitespace() {
            match parse_integer(token)? {
                0 => self.close_clause(number, builder)?,
                signed if signed.unsigned_abs() > booleans as u64 => {
                    refuse!("{signed} is above the {booleans} Booleans of the `p` line")
                }
                signed => self.open_clause.push(signed),
            }
            admit_domain(self.open_clause.len() as u128)?;
        }
        Ok(())
    }

    fn close_clause(&mut self, line: u64, builder: &mut CspBuilder) -> Result<()> {
        self.open_clause.sort_unstable();
        self.open_clause.dedup();
        builder.spend_bytes(24 * self.open_clause.len() as u128)?;
        match self.open_clause[..] {
            [] => {
                builder.begin_constraint(None, Some(line));
                builder.contradict(format!("line {line} has an empty clause"));
            }
            [only] if only > 0 => {
                self.required.push((only as u64, line));
                self.domains.push((only as u64, 1));
            }
            [lowest, ..] if lowest > 0 => {
                admit_variables(self.domains.len() as u128 + 1)?;
                for (value, &boolean) in self.open_clause.iter().enumerate() {
                    if self.literals.insert(boolean as u64, Literal::new(self.domains.len(), value)).is_some() {
                        return Err(indirect(format!("Boolean {boolean} is in two positive clauses")));
                    }
                }
                self.domains.push((lowest as u64, self.open_clause.len()));
            }
            [.., highest] if highest > 0 => return Err(indirect("a clause has both signs")),
            [only] => self.negative.push(([only.unsigned_abs(); 2], line)),
            [first, second] => self.negative.push(([first, second].map(i64::unsigned_abs), line)),
            _ => return Err(indirect("a negative clause has more than two literals")),
        }
        self.clauses += 1;
        self.open_clause.clear();
        Ok(())
    }

    /// A positive unit clause sets a variable, if a longer clause has its Boolean, and is else a domain of one value.
    fn settle_domains(&mut self) {
        let (literals, mut variables) = (&mut self.literals, Vec::new());
        let mut kept = 0;
        self.domains.retain(|&(lowest, size)| {
            let is_domain = size > 1 || literals.try_insert(lowest, Literal::new(variables.len(), 0)).is_ok();
            variables.push(kept);
            kept += usize::from(is_domain);
            is_domain
        });
        literals
            .values_mut()
            .for_each(|literal| *literal = Literal::new(variables[literal.variable()], literal.value()));
    }

    fn post_required(&self, builder: &mut CspBuilder) -> Result<()> {
        let (mut firsts, mut exclusive) = (HashMap::new(), None);
        for &(boolean, line) in &self.required {
            let literal = self.literals[&boolean];
            let first = *firsts.entry(literal.variable()).or_insert(boolean);
            let pairs = || self.negative.iter().map(|&(booleans, _)| booleans).collect::<HashSet<_>>();
            // Without a clause against it the formula may hold with both, where we would call it unsatisfiable.
            if first != boolean
                && !exclusive.get_or_insert_with(pairs).contains(&[first.max(boolean), first.min(boolean)])
            {
                return Err(
                    indirect(format!("Booleans {first} and {boolean} of one variable must both hold")).at_line(line)
                );
            }
            builder.begin_constraint(None, Some(line));
            builder.restrict(literal.variable(), |value| value == literal.value())?;
        }
        Ok(())
    }

    /// The names and values of a legend, if it describes just these domains. Symbols become positions.
    fn named<'a>(&self, legend: &'a [String]) -> Option<Vec<(&'a str, Domain)>> {
        let mut seen = HashSet::new();
        let entry = |(line, &(lowest, size)): (&'a String, &(u64, usize))| {
            let (name, values) = line.strip_prefix("c ")?.rsplit_once(&format!(" {lowest}:"))?;
            let numbers: Vec<i64> = values.split_whitespace().map_while(|value| value.parse().ok()).collect();
            let has_numbers = numbers.len() == size && numbers.is_sorted_by(|a, b| a < b);
            let domain = if has_numbers { Domain::integers(numbers) } else { Domain::integers(0..size as i64) };
            seen.insert(name).then_some((name, domain))
        };
        (legend.len() == self.domains.len()).then(|| legend.iter().zip(&self.domains).map(entry).collect())?
    }

    fn post(mut self, legend: &[String], builder: &mut CspBuilder) -> Result<()> {
        self.settle_domains();
        let mut named = self.named(legend).into_iter().flatten();
        for (index, &(_, size)) in self.domains.iter().enumerate() {
            let (name, domain) = match named.next() {
                Some((name, domain)) => (name.to_owned(), domain),
                None => (format!("x[{index}]"), Domain::integers(0..size as i64)),
            };
            let domain = builder.share_domain(domain)?;
            builder.add_variable(&name, &domain)?;
        }
        self.post_required(builder)?;
        let mut pairs = Pairs::default();
        for &(booleans, line) in &self.negative {
            let [a, b] = booleans.map(|boolean| {
                let unbound = || indirect(format!("Boolean {boolean} is in no positive clause")).at_line(line);
                self.literals.get(&boolean).copied().ok_or_else(unbound)
            });
            match (a?, b?) {
                (a, b) if a == b => {
                    builder.begin_constraint(None, Some(line));
                    builder.restrict(a.variable(), |value| value != a.value())?;
                }
                (a, b) if a.variable() == b.variable() => {}
                (a, b) => pairs.push(a, b),
            }
        }
        // The clauses on a pair of variables are one constraint, which has no one line.
        builder.statement = Default::default();
        pairs.forbid(builder)
    }
}

/// Skips the opening comments, and returns those after [`LEGEND`](super::LEGEND).
pub(in crate::formats) fn read_legend(lines: &mut Lines<'_>) -> Result<Vec<String>> {
    let mut legend: Option<Vec<String>> = None;
    while let Some((_, line)) = lines.peek()?.filter(|(_, line)| line.starts_with('c')) {
        match &mut legend {
            Some(entries) => {
                admit_variables(entries.len() as u128)?;
                entries.push(line.split_whitespace().collect::<Vec<_>>().join(" "));
            }
            None => legend = line.split_whitespace().eq(super::LEGEND.split(' ')).then(Vec::new),
        }
        lines.skip();
    }
    Ok(legend.unwrap_or_default())
}

pub(in crate::formats) fn read(lines: &mut Lines<'_>, mut legend: Vec<String>, builder: &mut CspBuilder) -> Result<()> {
    legend.extend(read_legend(lines)?);
    let (mut formula, mut has_ended) = (Formula::default(), false);
    lines.for_each(|number, line| match line {
        _ if line.starts_with('c') => Ok(()),
        // SATLIB ends its files with the lines `%` and `0`.
        "%" => {
            has_ended = true;
            Ok(())
        }
        "0" if has_ended => Ok(()),
        _ => formula.read_line(number, line, builder),
    })?;
    let Some((_, promised)) = formula.header else { refuse!("the `p cnf` line is missing") };
    if formula.clauses < promised || !formula.open_clause.is_empty() {
        let cause = format!("the file ends after {} whole clauses of {promised}; is it truncated?", formula.clauses);
        return Err(Error::input(cause).at_line(lines.number()));
    }
    formula.post(&legend, builder)
}
