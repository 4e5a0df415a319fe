//! The temperatures at which annealing pays, found by trying them.
//!
//! Costs may differ by powers of ten, so no fixed range serves. The *activity* at a temperature is what a visit climbs on
//! average, as a share of that temperature. On cooling it first rises, while all is still random, and falls as costs of
//! that size freeze. Where smaller costs follow, it rises and falls again. Structure forms while it is moderate.

use super::{Temperature, Walk};
use crate::random::Dice;
use crate::run::{Lent, Run};

/// The activities, in thousandths, of the temperatures that are kept.
const WORKING: std::ops::Range<u64> = 3..130;
/// Below this one, a reheated assignment keeps much of its structure.
const MILD: u64 = 100;

pub(crate) struct Cooling {
    /// They descend, and there is at least one.
    stages: Vec<Temperature>,
    /// The indices of the mild ones.
    mild: Vec<usize>,
}

impl Cooling {
    /// Anneals through all temperatures, in about so many sweeps but at least two for each.
    pub(crate) async fn calibrate(walk: &mut Walk<'_>, sweeps: u64, run: &mut Lent<Run<'_>>) -> Option<Self> {
        let all: Vec<Temperature> = Temperature::descending_from(walk.network.highest.max(1)).collect();
        let (half, mut cooling) =
            ((sweeps / 2 / all.len() as u64).max(1), Self { stages: Vec::new(), mild: Vec::new() });
        let (mut peak, mut has_peaked) = (0, false);
        for temperature in all {
            // The first half lets the assignment settle.
            let mut climbed = 0_u64;
            for sweep in 0..2 * half {
                let more = walk.sweep(temperature, run).await?;
                climbed = if sweep < half { 0 } else { climbed.saturating_add(more) };
            }
            let activity = temperature.activity(climbed, half.saturating_mul(walk.network.variables() as u64));
            peak = peak.max(activity);
            has_peaked |= 20 * activity < 17 * peak;
            if has_peaked && WORKING.contains(&activity) {
                cooling.mild.extend((activity < MILD).then_some(cooling.stages.len()));
                cooling.stages.push(temperature);
            }
        }
        cooling.stages.extend(cooling.stages.is_empty().then_some(Temperature::COLDEST));
        cooling.mild.extend(cooling.mild.is_empty().then_some(0));
        walk.descend(run).await.map(|()| cooling)
    }

    pub(crate) fn random_mild_stage(&self, mut dice: Dice) -> usize {
        self.mild[dice.below(self.mild.len())]
    }

    /// Shares so many sweeps evenly among the stages from one on, and ends in a local optimum.
    pub(crate) async fn cool(
        &self,
        walk: &mut Walk<'_>,
        from: usize,
        sweeps: u64,
        run: &mut Lent<Run<'_>>,
    ) -> Option<()> {
        let stages = &self.stages[from..];
        for sweep in 0..sweeps {
            walk.sweep(stages[(u128::from(sweep) * stages.len() as u128 / u128::from(sweeps)) as usize], run).await?;
        }
        walk.descend(run).await
    }
}
