//! Variables that hard constraints tie one to one can only move together. Each set of them becomes one variable of the
//! search, whose values are those of its first member that the others can follow.

use hashbrown::HashMap;

use crate::csp::{Csp, Table, Value};

/// For each value of one variable, the only value that the other may have beside it.
type Partners = Vec<Option<Value>>;

/// Those of the rows and of the columns, if no value has two.
fn partners(table: Table<'_>) -> Option<[Partners; 2]> {
    let (rows, columns) = (table.rows, table.columns);
    if (rows * columns) as u64 - table.nogood_count() > rows.min(columns) as u64 {
        return None;
    }
    let (mut of_rows, mut of_columns) = (vec![None; rows], vec![None; columns]);
    for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
        if !table.forbids(row, column)
            && of_rows[row].replace(column as Value).or(of_columns[column].replace(row as Value)).is_some()
        {
            return None;
        }
    }
    Some([of_rows, of_columns])
}

/// Each member's values, for those of the first that all can follow.
fn maps_of(first_size: usize, links: &[(usize, &Partners)]) -> Vec<Vec<Value>> {
    let (mut maps, mut values) = (vec![Vec::new(); links.len() + 1], Vec::new());
    for value in 0..first_size as Value {
        values.clear();
        values.push(value);
        let follow = |&(earlier, partners): &(usize, &Partners)| {
            partners[usize::from(values[earlier])].map(|own| values.push(own))
        };
        if links.iter().try_for_each(follow).is_some() {
            maps.iter_mut().zip(&values).for_each(|(map, &own)| map.push(own));
        }
    }
    maps
}

/// What decides one of the instance's variables.
#[derive(Clone, Copy, Default)]
pub(super) struct Source {
    /// The search's variable. None if only one value is left.
    pub(super) leader: Option<u32>,
    /// The index in [`Ties::maps`] of its value for each of the leader's.
    pub(super) map: u32,
}

pub(crate) struct Ties {
    pub(super) sources: Vec<Source>,
    pub(super) maps: Vec<Vec<Value>>,
    /// The instance's variables by leader, and where those of each begin.
    members: Vec<u32>,
    starts: Vec<u32>,
}

impl Ties {
    pub(super) fn of(csp: &Csp) -> Self {
        let partners: Vec<_> = csp.tables().iter().map(partners).collect();
        let sources = vec![Source::default(); csp.variables()];
        let mut ties = Self { sources, maps: Vec::new(), members: Vec::new(), starts: vec![0] };
        let (mut is_seen, mut numbers) = (vec![false; csp.variables()], HashMap::new());
        for first in 0..csp.variables() {
            if std::mem::replace(&mut is_seen[first], true) {
                continue;
            }
            // Each member after the first follows an earlier one.
            let (mut tied, mut links, mut next) = (vec![first], Vec::new(), 0);
            while let Some(&variable) = tied.get(next) {
                for neighbour in csp.neighbours(variable) {
                    let (other, table) = (neighbour.variable(), csp.constraints()[neighbour.constraint()].table());
                    if let Some(both) = &partners[table.index()]
                        && !std::mem::replace(&mut is_seen[other], true)
                    {
                        tied.push(other);
                        links.push((next, &both[usize::from(other < variable)]));
                    }
                }
                next += 1;
            }
            let maps = maps_of(csp.domain_size(first), &links);
            if maps[0].is_empty() {
                // No solution exists, and an assignment must break one of these ties.
                for variable in tied {
                    ties.add([(variable, (0..csp.domain_size(variable) as Value).collect())], &mut numbers);
                }
            } else {
                ties.add(tied.into_iter().zip(maps), &mut numbers);
            }
        }
        ties
    }

    fn add(&mut self, tied: impl IntoIterator<Item = (usize, Vec<Value>)>, numbers: &mut HashMap<Vec<Value>, u32>) {
        for (variable, map) in tied {
            let leader = (map.len() > 1).then_some(self.leaders() as u32);
            let map = *numbers.entry(map).or_insert_with_key(|new| {
                self.maps.push(new.clone());
                self.maps.len() as u32 - 1
            });
            self.sources[variable] = Source { leader, map };
            self.members.extend(leader.map(|_| variable as u32));
        }
        if self.members.len() > self.starts[self.leaders()] as usize {
            self.starts.push(self.members.len() as u32);
        }
    }

    pub(super) fn leaders(&self) -> usize {
        self.starts.len() - 1
    }

    /// The first member of a set, and its value for each of the leader's.
    pub(super) fn first_member(&self, leader: usize) -> (usize, &[Value]) {
        let variable = self.members[self.starts[leader] as usize] as usize;
        (variable, &self.maps[self.sources[variable].map as usize])
    }

    /// The instance's variables that a leader's value decides, with theirs.
    pub(super) fn followers(&self, leader: usize, value: Value) -> impl Iterator<Item = (usize, Value)> {
        self.members[self.starts[leader] as usize..self.starts[leader + 1] as usize].iter().map(move |&variable| {
            (variable as usize, self.maps[self.sources[variable as usize].map as usize][usize::from(value)])
        })
    }

    /// The instance's assignment for one of the search.
    pub(crate) fn expand(&self, values: &[Value], whole: &mut [Value]) {
        for (own, source) in whole.iter_mut().zip(&self.sources) {
            *own = self.maps[source.map as usize][source.leader.map_or(0, |leader| values[leader as usize].into())];
        }
    }

    /// The way back, by each set's first member. A value that the others cannot follow gives way to the nearest below it.
    pub(crate) fn reduce(&self, whole: &[Value], values: &mut Vec<Value>) {
        values.clear();
        values.extend((0..self.leaders()).map(|leader| match self.first_member(leader) {
            (variable, map) if map.get(usize::from(whole[variable])) == Some(&whole[variable]) => whole[variable],
            (variable, map) => map.partition_point(|&value| value <= whole[variable]).saturating_sub(1) as Value,
        }));
    }

    pub(super) fn bytes(&self) -> usize {
        let maps = self.maps.iter().map(|map| size_of_val(&**map) + 32).sum::<usize>();
        maps + size_of_val(&*self.sources) + size_of_val(&*self.members) + size_of_val(&*self.starts)
    }
}
