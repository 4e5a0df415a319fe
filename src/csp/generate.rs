//! Random instances of Models A to E and RB.

use serde::{Deserialize, Serialize};

use super::builder::{CELL_BYTES, instance_bytes};
use super::sampling::{PairWalk, distinct_sorted, each_with_probability, mark_distinct, tally_of_draws};
use super::{Csp, CspBuilder, Relation};
use crate::error::{Result, refuse};
use crate::limits::{admit_domain, admit_variables};
use crate::machine::memory::MemoryLimit;
use crate::random::{Chance, Decimal, Dice, Random, derive_seed};

/// How a [`RandomClass`] draws its pairs and nogoods.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Model {
    /// Pairs and nogoods by probability
    #[serde(alias = "A")]
    A,
    /// Pairs and nogoods by count
    #[default]
    #[serde(alias = "B")]
    B,
    /// Pairs by probability, nogoods by count
    #[serde(alias = "C")]
    C,
    /// Pairs by count, nogoods by probability
    #[serde(alias = "D")]
    D,
    /// The tightness times all possible nogoods, drawn with repetition; no density
    #[serde(alias = "E")]
    E,
    /// Pairs by count that may repeat, nogoods by count rounded to nearest
    #[serde(alias = "RB")]
    Rb,
}

/// A number of pairs or nogoods, as a share of those possible or directly.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Amount {
    Share(f64),
    Count(u64),
}

/// How many pairs are constrained.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Pairs {
    Density(f64),
    Constraints(u64),
    /// The mean degree, which stays the same as n grows.
    Degree(f64),
}

impl Amount {
    fn count(self, possible: u64) -> u64 {
        match self {
            Self::Share(share) => Decimal::new(share).floor_times(possible),
            Self::Count(count) => count,
        }
    }

    fn share(self, possible: u64) -> f64 {
        match self {
            Self::Share(share) => share,
            Self::Count(count) => count as f64 / possible.max(1) as f64,
        }
    }
}

/// A class of random instances: a model and its parameters.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RandomClass {
    pub(crate) model: Model,
    pub(crate) n: usize,
    pub(crate) m: usize,
    pub(crate) pairs: Pairs,
    pub(crate) nogoods: Amount,
    pub(crate) forced: bool,
    /// Model E as result folders of format 1 have it: each nogood with the tightness as its probability.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) independent_nogoods: bool,
    /// The highest cost of a nogood, if they have costs and are not forbidden.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) costs: Option<u64>,
}

impl RandomClass {
    /// `n` variables with `m` values each, and a density and tightness between 0 and 1.
    pub fn new(model: Model, n: usize, m: usize, density: f64, tightness: f64) -> Self {
        Self {
            model,
            n,
            m,
            pairs: Pairs::Density(density),
            nogoods: Amount::Share(tightness),
            forced: false,
            independent_nogoods: false,
            costs: None,
        }
    }

    /// Replaces the density with a number of constraints.
    #[must_use]
    pub fn with_constraints(self, count: u64) -> Self {
        Self { pairs: Pairs::Constraints(count), ..self }
    }

    /// Replaces the tightness with a number of nogoods for each constraint.
    #[must_use]
    pub fn with_nogoods(self, count: u64) -> Self {
        Self { nogoods: Amount::Count(count), ..self }
    }

    /// Hides a solution in each instance.
    #[must_use]
    pub fn forced(self) -> Self {
        Self { forced: true, ..self }
    }

    /// Allows the nogoods, each at a uniformly random cost from 1 to `most`.
    #[must_use]
    pub fn with_costs(self, most: u64) -> Self {
        Self { costs: Some(most), ..self }
    }

    /// The instance for a seed, within the default [`MemoryLimit`].
    pub fn generate(&self, seed: u64) -> Result<Csp> {
        self.generate_within(seed, MemoryLimit::default())
    }

    /// The instance for a seed. One that needs more than `limit` is refused before any is drawn.
    pub fn generate_within(&self, seed: u64, limit: MemoryLimit) -> Result<Csp> {
        self.validate(limit)?;
        let csp = self.draw_nogoods(seed, limit)?;
        let Some(most) = self.costs else { return Ok(csp) };
        let (mut builder, mut random) = (CspBuilder::new(limit), Random::new(derive_seed(seed, "costs", &[])));
        builder.add_numbered_variables(self.n, self.m)?;
        builder.stated_costs();
        for (index, constraint) in csp.constraints().iter().enumerate() {
            let (mut cells, mut dice) = (vec![0; builder.expect_cells([self.m; 2])?], random.dice());
            csp.table(index).for_each_nogood(|a, b| cells[a * self.m + b] = 1 + dice.below(most as usize) as i64);
            builder.post_weighted(constraint.scope(), cells, 1.into())?;
        }
        builder.build()
    }

    fn draw_nogoods(&self, seed: u64, limit: MemoryLimit) -> Result<Csp> {
        let mut builder = CspBuilder::new(limit);
        builder.add_numbered_variables(self.n, self.m)?;
        // A stream apart from a run's, or a run with the same seed would start on the hidden solution.
        let mut random = Random::new(derive_seed(seed, "instance", &[]));
        let mut dice = random.dice();
        let hidden: Vec<usize> = (0..self.n).map(|_| dice.below(self.m)).collect();
        let spared = |[first, second]: [usize; 2]| self.forced.then(|| hidden[first] * self.m + hidden[second]);
        let mut walk = PairWalk::new(self.n);
        if self.model == Model::E {
            if self.independent_nogoods {
                self.post_independent_nogoods(&mut builder, random.dice(), spared)?;
            } else {
                self.post_drawn_nogoods(&mut builder, random.dice(), spared)?;
            }
            return builder.build();
        }
        let (count, chance) = (self.nogood_count(), Chance::new(self.tightness()));
        for index in self.draw_pairs(random.dice()) {
            let (scope, mut dice) = (walk.pair(index), random.dice());
            let mut relation = builder.relation(self.m, self.m)?;
            let cells = self.cells() - u64::from(self.forced);
            let gap = spared(scope).unwrap_or(usize::MAX);
            let mut mark = |cell: u64| relation.mark_cell(cell as usize + usize::from(cell as usize >= gap));
            if matches!(self.model, Model::A | Model::D) {
                (0..cells).filter(|_| dice.happens(chance)).for_each(|cell| _ = mark(cell));
            } else {
                mark_distinct(cells, count, &mut dice, mark);
            }
            let table = builder.intern(&relation);
            builder.post(scope[0], scope[1], table)?;
        }
        builder.build()
    }

    pub(crate) fn density(&self) -> f64 {
        self.pair_amount().share(self.possible_pairs())
    }

    pub(crate) fn tightness(&self) -> f64 {
        self.nogoods.share(self.cells())
    }

    /// A name that tells classes apart. Seeds derive from it, so it must never change.
    pub(crate) fn label(&self) -> String {
        let pairs = match self.pairs {
            _ if self.model == Model::E => String::new(),
            Pairs::Density(density) => format!(" d={density}"),
            Pairs::Constraints(count) => format!(" constraints={count}"),
            Pairs::Degree(degree) => format!(" degree={degree}"),
        };
        let nogoods = match self.nogoods {
            Amount::Share(tightness) => format!("t={tightness}"),
            Amount::Count(count) => format!("nogoods={count}"),
        };
        let model = format!("{:?}", self.model).to_uppercase();
        let forced = if self.forced { " forced" } else { "" };
        let costs = self.costs.map_or(String::new(), |most| format!(" costs={most}"));
        format!("{model} n={} m={}{pairs} {nogoods}{forced}{costs}", self.n, self.m)
    }

    /// Refuses a class that has no instances, or whose instances would pass the limit.
    pub(crate) fn validate(&self, limit: MemoryLimit) -> Result<()> {
        if self.n == 0 || self.m == 0 {
            refuse!("n and m must be at least 1");
        }
        if let Some(most) = self.costs.filter(|most| !(1..=1_000_000_000).contains(most)) {
            refuse!("costs must lie between 1 and 10^9, not {most}");
        }
        admit_variables(self.n as u128)?;
        admit_domain(self.m as u128)?;
        for (name, amount) in [("density", self.pair_amount()), ("tightness", self.nogoods)] {
            if let Amount::Share(share) = amount
                && !(0.0..=1.0).contains(&share)
            {
                refuse!("{name} must lie between 0 and 1, not {share}");
            }
        }
        let (pairs, possible) = (self.pair_amount().count(self.possible_pairs()), self.possible_pairs());
        if pairs > possible && (self.model != Model::Rb || possible == 0) {
            refuse!("{} variables have {possible} pairs, too few for {pairs} constraints", self.n);
        }
        let by_count = matches!(self.model, Model::B | Model::C | Model::Rb);
        let room = self.cells() - u64::from(self.forced && by_count);
        if self.nogood_count() > room {
            let forced = if self.forced { " beside the forced solution" } else { "" };
            refuse!("a constraint has room for {room} nogoods{forced}, not {}", self.nogood_count());
        }
        if self.model == Model::E && !self.independent_nogoods && possible.checked_mul(self.cells()).is_none() {
            refuse!("Model E is limited to 2^64 possible nogoods");
        }
        let expected = match self.model {
            Model::E => (possible as f64 * (1.0 - (1.0 - self.tightness()).powf(self.cells() as f64))) as u64,
            _ => pairs,
        };
        let cost_bytes = self.costs.map_or(0, |_| u128::from(expected) * u128::from(self.cells()) * CELL_BYTES);
        limit.admit("the instance", instance_bytes(self.n, self.m, expected) + cost_bytes)
    }

    fn pair_amount(&self) -> Amount {
        match self.pairs {
            Pairs::Density(density) => Amount::Share(density),
            Pairs::Constraints(count) => Amount::Count(count),
            Pairs::Degree(degree) => Amount::Count(Decimal::new(degree).floor_times(self.n as u64) / 2),
        }
    }

    fn possible_pairs(&self) -> u64 {
        (self.n as u64).saturating_mul((self.n as u64).saturating_sub(1)) / 2
    }

    fn cells(&self) -> u64 {
        (self.m as u64).saturating_pow(2)
    }

    fn nogood_count(&self) -> u64 {
        match (self.model, self.nogoods) {
            (Model::Rb, Amount::Share(share)) => Decimal::new(share).floor_times(2 * self.cells()).div_ceil(2),
            (_, nogoods) => nogoods.count(self.cells()),
        }
    }

    fn draw_pairs(&self, mut dice: Dice) -> Vec<u64> {
        let possible = self.possible_pairs();
        match self.model {
            Model::A | Model::C => {
                each_with_probability(possible.into(), self.density(), dice).map(|index| index as u64).collect()
            }
            Model::Rb => {
                let mut indices: Vec<u64> =
                    (0..self.pair_amount().count(possible)).map(|_| dice.below(possible as usize) as u64).collect();
                indices.sort_unstable();
                indices
            }
            _ => distinct_sorted(possible, self.pair_amount().count(possible), &mut dice),
        }
    }

    /// Model E: each draw takes a pair of variables, and then a pair of their values.
    fn post_drawn_nogoods(
        &self,
        builder: &mut CspBuilder,
        mut dice: Dice,
        spared: impl Fn([usize; 2]) -> Option<usize>,
    ) -> Result<()> {
        let (cells, mut walk) = (self.cells() - u64::from(self.forced), PairWalk::new(self.n));
        let draws = match self.nogoods {
            _ if cells == 0 => 0,
            Amount::Share(share) => Decimal::new(share).floor_times(self.possible_pairs() * self.cells()),
            Amount::Count(count) => count * self.possible_pairs(),
        };
        for (index, count) in tally_of_draws(self.possible_pairs(), draws, &mut dice) {
            let (scope, mut relation) = (walk.pair(index), builder.relation(self.m, self.m)?);
            let gap = spared(scope).unwrap_or(usize::MAX);
            for cell in (0..count).map(|_| dice.below(cells as usize)) {
                relation.mark_cell(cell + usize::from(cell >= gap));
            }
            let table = builder.intern(&relation);
            builder.post(scope[0], scope[1], table)?;
        }
        Ok(())
    }

    fn post_independent_nogoods(
        &self,
        builder: &mut CspBuilder,
        dice: Dice,
        spared: impl Fn([usize; 2]) -> Option<usize>,
    ) -> Result<()> {
        let (cells, mut walk) = (u128::from(self.cells()), PairWalk::new(self.n));
        let mut nogoods = each_with_probability(u128::from(self.possible_pairs()) * cells, self.tightness(), dice)
            .map(|index| (walk.pair((index / cells) as u64), (index % cells) as usize))
            .filter(|&(scope, cell)| spared(scope) != Some(cell))
            .peekable();
        while let Some(&(scope, _)) = nogoods.peek() {
            let mut relation: Relation = builder.relation(self.m, self.m)?;
            while let Some((_, cell)) = nogoods.next_if(|&(next, _)| next == scope) {
                relation.mark_cell(cell);
            }
            let table = builder.intern(&relation);
            builder.post(scope[0], scope[1], table)?;
        }
        Ok(())
    }
}
