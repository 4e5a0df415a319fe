//! Which constraints say that their variables differ, whatever else they say and however the file spelled them.

use hashbrown::HashMap;

use crate::csp::{Csp, Table};
use crate::exact::meter::{Early, Meter};

/// Smaller cliques gain nothing over arc consistency and a branch or two.
pub(super) const SMALLEST_CLIQUE: usize = 4;

/// Which values of different variables are "the same". Any such labelling is sound, as long as no variable has a
/// label twice: the tables are then read to see whether they forbid equal labels.
pub(super) enum Labels {
    /// The numbers that the file gave them.
    Written,
    /// For files that number each domain on its own, as CNF must, or that shift the values.
    Inferred { labels: Vec<Vec<i64>>, positions: HashMap<(usize, i64), usize> },
}

impl Labels {
    pub(super) fn of<'a>(&'a self, csp: &'a Csp, variable: usize) -> &'a [i64] {
        match self {
            Self::Written => csp.domain(variable).numbers(),
            Self::Inferred { labels, .. } => &labels[variable],
        }
    }

    fn position(&self, csp: &Csp, variable: usize, label: i64) -> Option<usize> {
        match self {
            Self::Written => csp.domain(variable).position(label),
            Self::Inferred { positions, .. } => positions.get(&(variable, label)).copied(),
        }
    }

    fn must_differ(&self, csp: &Csp, constraint: usize) -> bool {
        let ([first, second], table) = (csp.constraints()[constraint].scope(), csp.table(constraint));
        let is_forbidden =
            |(row, &label)| self.position(csp, second, label).is_none_or(|column| table.forbids(row, column));
        self.of(csp, first).iter().enumerate().all(is_forbidden)
    }

    /// Gives one label to the two values of each nogood of a table that pairs values off. None if that gives a
    /// variable a label twice.
    async fn inferred(csp: &Csp, meter: &mut Meter<'_, '_>) -> Result<Option<Self>, Early> {
        let mut starts = vec![0];
        (0..csp.variables()).for_each(|variable| starts.push(starts[variable] + csp.domain_size(variable)));
        let mut parents: Vec<usize> = (0..starts[csp.variables()]).collect();
        for (index, constraint) in csp.constraints().iter().enumerate() {
            let ([first, second], table) = (constraint.scope(), csp.table(index));
            meter.spend(20 * table.rows).await?;
            if pairs_values_off(table) {
                table.for_each_nogood(|row, column| {
                    let [a, b] =
                        [starts[first] + row, starts[second] + column].map(|literal| root(&mut parents, literal));
                    parents[a.max(b)] = a.min(b);
                });
            }
        }
        let (mut labels, mut positions) = (Vec::new(), HashMap::new());
        for (variable, span) in starts.windows(2).enumerate() {
            meter.spend(30 * (span[1] - span[0])).await?;
            let own: Vec<i64> = (span[0]..span[1]).map(|literal| root(&mut parents, literal) as i64).collect();
            if own.iter().enumerate().any(|(position, &label)| positions.insert((variable, label), position).is_some())
            {
                return Ok(None);
            }
            labels.push(own);
        }
        Ok(Some(Self::Inferred { labels, positions }))
    }
}

/// The representative of a member of disjoint sets.
fn root(parents: &mut [usize], mut member: usize) -> usize {
    while parents[member] != member {
        parents[member] = parents[parents[member]];
        member = parents[member];
    }
    member
}

/// Whether no value is in two nogoods.
fn pairs_values_off(table: Table<'_>) -> bool {
    if table.nogood_count() > table.rows.min(table.columns) as u64 {
        return false;
    }
    let (mut is_used, mut is_pairing) = (vec![false; table.rows + table.columns], true);
    table.for_each_nogood(|row, column| {
        is_pairing &= [row, table.rows + column].iter().all(|&value| !std::mem::replace(&mut is_used[value], true));
    });
    is_pairing
}

/// A quick test that passes over nearly every random instance.
pub(in crate::exact) async fn may_have_cliques(
    csp: &Csp,
    variables: &[usize],
    meter: &mut Meter<'_, '_>,
) -> Result<bool, Early> {
    let may_differ =
        |constraint| Labels::Written.must_differ(csp, constraint) || pairs_values_off(csp.table(constraint));
    let mut members = 0;
    for &variable in variables {
        meter.spend(csp.degree(variable) * (20 + csp.domain_size(variable).pow(2) / 64)).await?;
        let mut differing = csp.neighbours(variable).iter().filter(|next| may_differ(next.constraint()));
        members += usize::from(differing.nth(SMALLEST_CLIQUE - 2).is_some());
        if members == SMALLEST_CLIQUE {
            return Ok(true);
        }
    }
    Ok(false)
}

pub(super) struct Differences {
    pub(super) labels: Labels,
    /// For each constraint, whether it forbids all equal labels.
    pub(super) must_differ: Vec<bool>,
}

impl Differences {
    /// Under the labelling that gives more of them.
    pub(super) async fn new(csp: &Csp, meter: &mut Meter<'_, '_>) -> Result<Self, Early> {
        if csp.colours().is_some() && (1..csp.variables()).all(|variable| csp.domain(variable) == csp.domain(0)) {
            return Ok(Self { labels: Labels::Written, must_differ: vec![true; csp.constraints().len()] });
        }
        let written = Self::under(Labels::Written, csp, meter).await?;
        let is_pairing: Vec<bool> = csp.tables().iter().map(pairs_values_off).collect();
        let mut constraints = csp.constraints().iter().zip(&written.must_differ);
        if constraints.any(|(constraint, &differs)| !differs && is_pairing[constraint.table().index()])
            && let Some(labels) = Labels::inferred(csp, meter).await?
        {
            let inferred = Self::under(labels, csp, meter).await?;
            if inferred.count() > written.count() {
                return Ok(inferred);
            }
        }
        Ok(written)
    }

    async fn under(labels: Labels, csp: &Csp, meter: &mut Meter<'_, '_>) -> Result<Self, Early> {
        let mut must_differ = Vec::with_capacity(csp.constraints().len());
        for constraint in 0..csp.constraints().len() {
            meter.spend(5 * csp.table(constraint).rows).await?;
            must_differ.push(labels.must_differ(csp, constraint));
        }
        Ok(Self { labels, must_differ })
    }

    fn count(&self) -> usize {
        self.must_differ.iter().filter(|&&differs| differs).count()
    }
}
