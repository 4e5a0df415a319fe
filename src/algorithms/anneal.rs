//! Simulated annealing over costs, in coolings that grow longer.

use crate::random::Decimal;
use crate::run::{AnyAttempt, Lent, Resumable, Run};
use crate::search::costs::Walk;
use crate::search::costs::cooling::Cooling;
use crate::solver::strategy::{Entry, Needs, Strategy, Workspace};
use crate::solver::{MemoryEstimate, Parameter};

pub(super) const COOLING_SWEEPS: Parameter =
    Parameter::integer("cooling-sweeps", 64, 1, u32::MAX, "Visits to each variable in the first coolings")
        .tuned_to(10_000);
const COOLING_GROWTH: Parameter =
    Parameter::real("cooling-growth", 2.0, 1.0, 100.0, "How many times longer each cooling is than the last")
        .tuned_to(4);

pub(super) const ENTRY: Entry = Entry {
    name: "anneal",
    summary: "Simulated annealing over costs, at temperatures that it finds itself",
    parameters: &[COOLING_SWEEPS, COOLING_GROWTH],
    build: |settings| {
        let growth = Decimal::new(settings.real(&COOLING_GROWTH));
        Box::new(Anneal { sweeps: settings.integer(&COOLING_SWEEPS) as u64, growth })
    },
};

struct Anneal {
    sweeps: u64,
    growth: Decimal,
}

impl Anneal {
    async fn search(&self, mut walk: Walk<'_>, run: &mut Lent<Run<'_>>) -> Option<()> {
        let mut start = walk.begin(run).then(|| walk.board.values().to_vec());
        walk.descend(run).await?;
        let (mut sweeps, mut calibrated_for) = (self.sweeps, self.sweeps);
        let mut cooling = Cooling::calibrate(&mut walk, sweeps / 8, run).await?;
        loop {
            // A given start is only reheated, so that it keeps much of its structure.
            let (values, first_stage) = match start.take() {
                Some(values) => (values, cooling.random_mild_stage(run.dice())),
                None => (walk.random_values(run.dice()), 0),
            };
            walk.load(&values);
            cooling.cool(&mut walk, first_stage, sweeps, run).await?;
            sweeps = self.growth.floor_times(sweeps);
            if sweeps / 2 >= calibrated_for {
                (cooling, calibrated_for) = (Cooling::calibrate(&mut walk, sweeps / 8, run).await?, sweeps);
            }
        }
    }
}

impl Strategy for Anneal {
    fn begin<'a, 'r: 'a>(&'a self, workspace: &'a Workspace<'a>, _: &mut Run<'r>) -> AnyAttempt<'a, 'r> {
        Box::new(Resumable::new(async |run: &mut Lent<Run<'r>>| _ = self.search(workspace.walk(), run).await))
    }

    fn needs(&self) -> Needs {
        Needs::of_costs(MemoryEstimate::NONE)
    }
}
