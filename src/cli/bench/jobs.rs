//! What a benchmark is to measure, by its flags.

use std::time::Duration;

use super::Args;
use crate::cli::flags::Workload;
use crate::cli::{Context, console};
use crate::error::{Result, refuse};
use crate::experiment::plan::{Source, Variant};
use crate::experiment::profile::Profile;
use crate::simd::Backend;
use crate::solver::Solver;

pub(super) const PAPER: [&str; 5] = ["esp", "hga1", "hga2", "hga3", "arc"];
pub(super) const FOR_COSTS: [&str; 3] = ["anneal", "memetic", "tabu"];

/// One row, but for its instance.
#[derive(Clone)]
pub(super) struct Setup {
    pub(super) variant: Variant,
    pub(super) solver: Solver,
    pub(super) backend: Backend,
    pub(super) threads: usize,
    pub(super) wants_lanes: bool,
}

/// The rows on one instance, which take turns.
pub(super) struct Job {
    pub(super) workload: Workload,
    pub(super) setups: Vec<Setup>,
    pub(super) seed: u64,
    pub(super) slice: Duration,
    pub(super) repeats: u32,
}

impl Args {
    /// Whether no flag says what to measure, so that a baseline may.
    pub(super) fn names_no_rows(&self, context: &Context<'_>) -> bool {
        let has_lists = !(self.algo.is_empty() && self.backend.is_empty() && self.threads.is_empty());
        !(has_lists || self.lanes || self.profile.is_some() || self.workload.is_given() || context.tuning.is_given())
    }

    /// A flag goes before a baseline's seed, slice and repeats, and those before the defaults.
    pub(super) fn job(
        &self,
        workload: Workload,
        setups: Vec<Setup>,
        (seed, slice, repeats): (Option<u64>, Option<Duration>, Option<u32>),
    ) -> Job {
        let (seed, repeats) = (self.seed.or(seed).unwrap_or(1), self.repeats.or(repeats).unwrap_or(5));
        let slice = self.seconds.map(|seconds| seconds / repeats).or(slice).unwrap_or(Duration::from_secs(1) / repeats);
        Job { workload, setups, seed, slice, repeats }
    }

    pub(super) fn setups_of(&self, names: &[impl AsRef<str>], context: &Context<'_>) -> Result<Vec<Setup>> {
        let named = |name: &str| Ok((name.to_owned(), context.registry.solver(name)?));
        self.setups(names.iter().map(|name| named(name.as_ref())).collect::<Result<_>>()?, context)
    }

    fn setups(&self, solvers: Vec<(String, Solver)>, context: &Context<'_>) -> Result<Vec<Setup>> {
        let backends = if self.backend.is_empty() { &[Backend::Auto][..] } else { &self.backend };
        let mut setups = Vec::new();
        for (label, solver) in context.tuning.sweep(solvers)? {
            for backend in backends {
                for &threads in if self.threads.is_empty() { &[1][..] } else { &self.threads } {
                    let (variant, solver) = (Variant::of(&label, &solver), solver.clone());
                    setups.push(Setup {
                        variant,
                        solver,
                        backend: backend.resolve()?,
                        threads,
                        wants_lanes: self.lanes,
                    });
                }
            }
        }
        Ok(setups)
    }

    pub(super) fn jobs(&self, context: &Context<'_>) -> Result<Vec<Job>> {
        let (workloads, variants) = match &self.profile {
            None => (self.workload.workloads(context)?, Vec::new()),
            Some(_) if self.workload.is_given() => refuse!("give either --profile, a file or a random class"),
            Some(name) => {
                self.workload.warn_if_unused(context);
                let (plan, warnings) = console::while_loading(|| {
                    Profile::Named(name.clone()).load(context.registry, &[], context.memory_limit, None)
                })?;
                console::warn(warnings);
                let workload = |source| match source {
                    Source::Random(class) => Workload::Random(class),
                    Source::File(file) => Workload::ProfileFile(file.path, file.keys.options(context.memory_limit)),
                };
                (plan.classes.into_iter().map(|class| workload(class.source)).collect(), plan.algorithms)
            }
        };
        let of_profile = variants.iter().map(|variant| Ok((variant.label.clone(), variant.solver(context.registry)?)));
        let setups = match &self.algo[..] {
            [] if variants.is_empty() => self.setups_of(&PAPER, context)?,
            [] => self.setups(of_profile.collect::<Result<_>>()?, context)?,
            names => self.setups_of(names, context)?,
        };
        Ok(workloads.into_iter().map(|workload| self.job(workload, setups.clone(), Default::default())).collect())
    }
}
