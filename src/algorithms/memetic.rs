//! A memetic algorithm for costs: annealed individuals, optimal recombination, and reheating as the mutation.
//!
//! Frequency assignment wants many individuals and short coolings, and max-cut long ones. No time limit is known either.
//! So it works in *rounds*, each with a new population that is larger than the last and cooled for longer.

use super::anneal::COOLING_SWEEPS;
use crate::csp::Value;
use crate::run::{AnyAttempt, Lent, Operator, Resumable, Run};
use crate::search::costs::Walk;
use crate::search::costs::cooling::Cooling;
use crate::search::costs::recombination::Recombination;
use crate::solver::strategy::{Entry, Needs, Strategy, Workspace};
use crate::solver::{MemoryEstimate, Solver};

pub(super) const ENTRY: Entry = Entry {
    name: Solver::MEMETIC,
    summary: "For costs: annealed individuals, optimal recombination and reheating, in rounds that grow",
    parameters: &[COOLING_SWEEPS],
    build: |settings| Box::new(Memetic { sweeps: settings.integer(&COOLING_SWEEPS) as u64 }),
};

const FIRST_SIZE: usize = 8;
/// A population grows to so many individuals, or to so many values in all.
const MOST_INDIVIDUALS: usize = 2048;
const MOST_VALUES: usize = 1 << 22;
/// A reheating has this part of a cooling's sweeps, and at least so many.
const REHEATING_DIVISOR: u64 = 16;
const LEAST_REHEATING: u64 = 12;

pub(super) const MEMORY: MemoryEstimate = MemoryEstimate::recombination(FIRST_SIZE, MOST_INDIVIDUALS, MOST_VALUES);

#[derive(Clone)]
struct Member {
    penalty: u64,
    values: Vec<Value>,
}

pub(super) struct Rounds<'a> {
    pub(super) walk: Walk<'a>,
    recombination: Recombination,
    size: usize,
    sweeps: u64,
    /// The best of all rounds.
    elite: Member,
    /// Whether it must join the next population, as a given start does.
    elite_joins: bool,
}

impl<'a> Rounds<'a> {
    /// Makes the first evaluation.
    pub(super) fn new(mut walk: Walk<'a>, sweeps: u64, run: &mut Run<'_>) -> Self {
        let elite_joins = walk.begin(run);
        let elite = Member { penalty: walk.board.penalty(), values: walk.board.values().to_vec() };
        Self { walk, recombination: Recombination::default(), size: FIRST_SIZE, sweeps, elite, elite_joins }
    }

    fn present(&self) -> Member {
        Member { penalty: self.walk.board.penalty(), values: self.walk.board.values().to_vec() }
    }

    /// Takes in an assignment of the instance that was found in another way.
    pub(super) async fn adopt(&mut self, whole: &[Value], run: &mut Lent<Run<'_>>) -> Option<()> {
        let mut values = Vec::new();
        self.walk.network.ties.reduce(whole, &mut values);
        self.walk.load(&values);
        self.walk.evaluate(run);
        self.cross_with_elite(run).await
    }

    /// Moves the board to the best child of its own assignment and another, and on to a local optimum.
    async fn cross(&mut self, other: &[Value], prefers_other: bool, run: &mut Lent<Run<'_>>) -> Option<()> {
        Walk::proceed(run).await?;
        run.enter(Operator::Crossover, 1);
        self.recombination.cross(&mut self.walk, other, prefers_other);
        self.walk.evaluate(run);
        self.walk.descend(run).await
    }

    async fn cross_with_elite(&mut self, run: &mut Lent<Run<'_>>) -> Option<()> {
        let elite = std::mem::take(&mut self.elite.values);
        self.cross(&elite, self.elite.penalty < self.walk.board.penalty(), run).await?;
        self.elite = self.present();
        Some(())
    }

    pub(super) async fn make_round(&mut self, run: &mut Lent<Run<'_>>) -> Option<()> {
        self.walk.descend(run).await?;
        let (cooling, mut members) = (Cooling::calibrate(&mut self.walk, 2 * self.sweeps, run).await?, Vec::new());
        while members.len() < self.size {
            run.enter(Operator::Initialisation, 1);
            let start = self.walk.given_start(run);
            let sweeps = if start.is_some() { 0 } else { self.sweeps };
            self.walk.load(&start.unwrap_or_else(|| self.walk.random_values(run.dice())));
            cooling.cool(&mut self.walk, 0, sweeps, run).await?;
            members.push(self.present());
        }
        // It would take any population over, so it joins only one that has no solution of its own.
        let is_solution = |member: &Member| member.penalty < self.walk.csp.objective().bound;
        if std::mem::take(&mut self.elite_joins) || (is_solution(&self.elite) && !members.iter().any(is_solution)) {
            members[self.size - 1] = self.elite.clone();
        }
        // In thousandths, so that a small population shrinks as slowly as a large one.
        let mut places = 1000 * self.size;
        while members.len() > 1 {
            for own in 0..members.len() {
                self.breed(&mut members, own, &cooling, run).await?;
            }
            run.enter(Operator::Replacement, 1);
            places = places * 9 / 10;
            keep_best_distinct(&mut members, places.div_ceil(1000));
        }
        self.walk.load(&members[0].values);
        self.cross_with_elite(run).await?;
        let most = (MOST_VALUES / self.elite.values.len()).clamp(FIRST_SIZE, MOST_INDIVIDUALS);
        (self.size, self.sweeps) = ((self.size * 3 / 2).min(most), self.sweeps.saturating_mul(17).div_ceil(10));
        Some(())
    }

    /// A member is crossed with a random mate, and that child with a reheated copy of itself. The result is no worse, and
    /// takes the member's place unless another has it already.
    async fn breed(
        &mut self,
        members: &mut [Member],
        own: usize,
        cooling: &Cooling,
        run: &mut Lent<Run<'_>>,
    ) -> Option<()> {
        run.enter(Operator::Selection, 1);
        let mate = (own + 1 + run.dice().below(members.len() - 1)) % members.len();
        self.walk.load(&members[own].values);
        self.cross(&members[mate].values, false, run).await?;
        let (child, sweeps) = (self.present(), (self.sweeps / REHEATING_DIVISOR).max(LEAST_REHEATING));
        cooling.cool(&mut self.walk, cooling.random_mild_stage(run.dice()), sweeps, run).await?;
        self.cross(&child.values, child.penalty < self.walk.board.penalty(), run).await?;
        let child = self.present();
        if !members.iter().any(|member| member.penalty == child.penalty && member.values == child.values) {
            members[own] = child;
        }
        Some(())
    }
}

/// Members of equal penalty are mostly alike, so all but one of them go first, from the worst up.
fn keep_best_distinct(members: &mut Vec<Member>, count: usize) {
    members.sort_by_key(|member| member.penalty);
    while members.len() > count {
        members.remove(
            (1..members.len()).rfind(|&at| members[at].penalty == members[at - 1].penalty).unwrap_or(members.len() - 1),
        );
    }
}

struct Memetic {
    sweeps: u64,
}

impl Strategy for Memetic {
    fn begin<'a, 'r: 'a>(&'a self, workspace: &'a Workspace<'a>, _: &mut Run<'r>) -> AnyAttempt<'a, 'r> {
        Box::new(Resumable::new(async |run: &mut Lent<Run<'r>>| {
            let mut rounds = Rounds::new(workspace.walk(), self.sweeps, run);
            while rounds.make_round(run).await.is_some() {}
        }))
    }

    fn needs(&self) -> Needs {
        Needs::of_costs(MEMORY)
    }
}
