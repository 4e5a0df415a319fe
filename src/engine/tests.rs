//! Faults planted in the engine, and paths that no ordinary instance reaches.

use std::cmp::Reverse;

use super::evolution::arc_order::ArcOrder;
use super::*;
use crate::csp::{Csp, Model, RandomClass};
use crate::engine::layouts::conflict_sort::ConflictSort;
use crate::engine::layouts::rank_set::RankSet;
use crate::measure::lockstep::{Difference, compare_steps};
use crate::random::Random;
use crate::reference::ByteTables;
use crate::run::{Control, Restart, Signals, Step, Watch};
use crate::search::Crossover;
use crate::search::operators::ChildOperator;
use crate::search::recipe::{Fitness, Recipe};
use crate::simd::{Backend, Portable};
use crate::solver::strategy::Form;
use crate::solver::{ActiveRun, Settings, strategy};

fn ga(crossover: Crossover, operator: ChildOperator) -> Evolution {
    crate::algorithms::ga::evolution(
        Recipe::new(crossover, &[operator], Fitness::Arc),
        &Settings::defaults(crate::algorithms::ga::ENTRY.parameters, &Default::default()),
    )
}

fn watched(settings: &Evolution, form: Form<'_>, variables: usize, watch: Watch<'_>, signals: Option<&Signals<'_>>) {
    let (control, workspace) = (Control { signals, ..Control::evaluations(400) }, strategy::Workspace::new(form));
    let run = Run::new(variables, 1, Restart::Never, control, Some(watch.shortened()));
    ActiveRun::new(settings, &workspace, run).finish();
}

/// Runs an algorithm with a tampered arc order beside the reference.
fn difference_from_reference(
    settings: &Evolution,
    csp: &Csp,
    tamper: impl FnOnce(&mut ArcOrder),
) -> Option<Difference> {
    let (packed, mut order) = (Packed::new(csp), ArcOrder::new(csp));
    tamper(&mut order);
    assert!(packed.arc_order.set(order).is_ok());
    let engine =
        Engine { backend: Backend::Portable, storage: Storage::Lean, has_optional_tables: false, csp, packed: &packed };
    let (_, difference) = compare_steps(
        1,
        |_, watch, signals| watched(settings, Form::Engine(engine), csp.variables(), watch, Some(signals)),
        |watch, signals| {
            watched(settings, Form::Reference(csp, &ByteTables::new(csp)), csp.variables(), watch, Some(signals))
        },
    );
    difference.map(|(_, difference)| difference)
}

/// One constraint's weight is off by one, so the fitness is wrong from the first child that violates it.
#[test]
fn a_planted_wrong_delta_is_caught_at_its_evaluation() {
    let csp = RandomClass::new(Model::B, 15, 15, 0.7, 0.06).generate(1).unwrap();
    let settings = ga(Crossover::None, ChildOperator::Mutation);
    let mut steps: Vec<Step> = Vec::new();
    watched(
        &settings,
        Form::Reference(&csp, &ByteTables::new(&csp)),
        15,
        Watch::Steps(&mut |step| steps.push(step)),
        None,
    );
    let mut planted_in_a_delta = 0;
    for constraint in 0..csp.constraints().len() {
        let first = steps.iter().find(|step| csp.violated(&step.values).any(|violated| violated == constraint));
        let difference = difference_from_reference(&settings, &csp, |order| order.error[constraint] += 1);
        assert_eq!(difference.as_ref().map(|found| found.evaluation), first.map(|step| step.evaluations));
        assert!(difference.iter().all(|found| found.what.starts_with("the fitness is")), "{difference:?}");
        planted_in_a_delta += usize::from(first.is_some_and(|step| step.evaluations > 10));
    }
    assert!(planted_in_a_delta >= 3);
}

#[test]
fn arc_mutation_in_wide_sums_matches_the_reference() {
    let csp = RandomClass::new(Model::B, 70, 6, 0.3, 0.5).generate(1).unwrap();
    assert_eq!(
        difference_from_reference(&ga(Crossover::Arc, ChildOperator::ArcMutation), &csp, |order| order.fits_lanes =
            false),
        None
    );
}

fn star(leaves: usize) -> Csp {
    let mut builder = crate::CspBuilder::default();
    builder.add_numbered_variables(leaves + 1, 2).unwrap();
    (1..=leaves).for_each(|leaf| builder.constrain(0, leaf, |a, b| a != b).unwrap());
    builder.build().unwrap()
}

#[test]
fn a_hub_whose_errors_overflow_a_lane_is_noticed() {
    assert!(ArcOrder::new(&star(65_535)).fits_lanes && !ArcOrder::new(&star(65_536)).fits_lanes);
}

#[test]
fn a_hub_whose_counts_overflow_a_lane_gets_no_table() {
    let has_table = |csp: Csp| Sizes::of(&csp).bytes(&csp, Storage::CountTable).is_some();
    assert!(has_table(star(65_534)) && !has_table(star(65_535)));
}

#[test]
fn the_conflict_sort_gives_what_a_plain_sort_gives() {
    let (mut random, mut sort) = (Random::new(1), ConflictSort::default());
    for case in 0..600 {
        let mut dice = random.dice();
        let (variables, spread) = ([5, 64, 65, 300, 5000][case % 5], [1, 2, 6, 63, 64, 2047, 2050, 1 << 30][case % 8]);
        let (base, count) = ([0, 0, 1 << 20][case % 3], 1 + dice.below(variables));
        let mut conflicts = vec![[0; 16]; variables.div_ceil(16)];
        conflicts.as_flattened_mut()[..variables].fill_with(|| base + dice.below(spread) as u32);
        let (own, priorities) = (conflicts.as_flattened(), dice.priorities());
        let mut sorted: Vec<u32> = (0..variables as u32).filter(|&at| own[at as usize] > 0).collect();
        sorted.sort_by_key(|&at| Reverse((own[at as usize], priorities.of(at as usize), at)));
        sorted.truncate(count);
        assert_eq!(sort.most_conflicted(Portable, &conflicts, count, priorities), sorted, "case {case}");
    }
}

#[test]
fn a_rank_set_finds_each_member_at_every_size() {
    let mut dice = Random::new(1).dice();
    for capacity in [1, 128, 129, 2048, 2049, 32_768, 32_769, 600_000] {
        let (mut set, mut members) = (RankSet::new(capacity), std::collections::BTreeSet::new());
        for member in (0..3000).map(|_| dice.below(capacity)).chain([0, capacity - 1]) {
            let is_added = members.insert(member) || !members.remove(&member);
            set.changes().toggle(Portable, member, is_added);
        }
        assert!(members.iter().enumerate().all(|(rank, &member)| set.nth(Portable, rank) == member));
    }
}
