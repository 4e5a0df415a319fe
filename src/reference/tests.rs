//! The reference's operators on cases worked out by hand.
//!
//! The instance colours a triangle 1, 2, 3 with a leaf 0 on variable 1, so the degrees are 1, 3, 2, 2.

use std::collections::BTreeSet;

use super::breeder::Breeder;
use super::operators::blind;
use super::population::{Individual, Population};
use super::*;
use crate::csp::{Csp, CspBuilder, Model, RandomClass, Value};
use crate::random::{Chance, Dice, Random};
use crate::search::operators::OperatorParameters;
use crate::search::recipe::{Fitness, Selection};
use crate::search::scheme::{Scheme, Survivors};

const DOSE: OperatorParameters =
    OperatorParameters { mutation: Chance::ALWAYS, gene: None, variables: 1, steps: 0, walk: Chance::ALWAYS };

fn kite(colours: i64) -> Csp {
    let mut builder = CspBuilder::default();
    for name in ["leaf", "hub", "left", "right"] {
        builder.variable(name, 0..colours).unwrap();
    }
    for (first, second) in [(0, 1), (1, 2), (1, 3), (2, 3)] {
        builder.constrain(first, second, |a, b| a != b).unwrap();
    }
    builder.build().unwrap()
}

/// Every child and check count that an operator gives from `start`, over many dice.
fn outcomes(
    colours: i64,
    start: [Value; 4],
    operator: impl Fn(&Network<'_>, Dice, &mut [Value]),
) -> Vec<([Value; 4], u64)> {
    let (csp, mut random) = (kite(colours), Random::new(1));
    let tables = ByteTables::new(&csp);
    let outcome = |_| {
        let (network, mut child) = (Network::new(&csp, &tables), start);
        operator(&network, random.dice(), &mut child);
        (child, network.checks())
    };
    (0..300).map(outcome).collect::<BTreeSet<_>>().into_iter().collect()
}

#[test]
fn asexual_gives_the_most_conflicted_variable_its_best_value() {
    let from =
        |start| outcomes(3, start, |network, dice, child| Breeder::new(network, DOSE).asexual(dice, child, |_| 1));
    // 4 checks find the conflicts, and the hub tries 3 values on 3 neighbours.
    assert_eq!(from([0, 0, 0, 1]), [([0, 2, 0, 1], 13)]);
    // Variables in no conflict are left out.
    assert_eq!(from([0, 1, 0, 2]), [([0, 1, 0, 2], 4)]);
    // Leaf and hub tie. The leaf has two free values; the hub has none, and may keep its own.
    assert_eq!(
        from([0, 0, 1, 2]),
        [([0, 0, 1, 2], 13), ([0, 1, 1, 2], 13), ([0, 2, 1, 2], 13), ([1, 0, 1, 2], 7), ([2, 0, 1, 2], 7)]
    );
}

#[test]
fn multi_parent_takes_the_value_that_suits_the_positions_filled() {
    let of = |parents: [[Value; 4]; 2]| {
        let parents = parents.map(|values| Individual { values: values.to_vec(), fitness: 0 });
        outcomes(3, [0; 4], |network, dice, child| {
            Breeder::new(network, DOSE).multi_parent(&[&parents[0], &parents[1]], dice, child)
        })
    };
    assert_eq!(of([[0, 0, 2, 1], [0, 1, 1, 0]]), [([0, 1, 2, 0], 8)]);
    // Nothing is filled before position 0, so either parent may give it, whatever comes after.
    assert_eq!(of([[0, 1, 2, 0], [1, 1, 2, 0]]), [([0, 1, 2, 0], 8), ([1, 1, 2, 0], 8)]);
}

#[test]
fn repair_changes_the_endpoint_of_higher_degree() {
    let from = |colours, start| {
        outcomes(colours, start, |network, dice, child| Breeder::new(network, DOSE).repair(dice, child))
    };
    // The new value is random: it may break another constraint, which is not on the list.
    assert_eq!(from(3, [0, 0, 1, 2]), [([0, 1, 1, 2], 5), ([0, 2, 1, 2], 5)]);
    // Equal degrees: either endpoint.
    assert_eq!(from(2, [0, 1, 0, 0]), [([0, 1, 0, 1], 5), ([0, 1, 1, 0], 5)]);
    // One change of the hub mends both, so the second is skipped and the hub does not flip back.
    assert_eq!(from(2, [0, 0, 0, 1]), [([0, 1, 0, 1], 6)]);
}

#[test]
fn arc_fitness_sums_the_neighbourhoods_of_violated_constraints() {
    let csp = kite(3);
    let tables = ByteTables::new(&csp);
    let (network, order) = (Network::new(&csp, &tables), tables.arc_order(&csp));
    assert_eq!(order.error, [4, 4, 4, 3]);
    assert_eq!(Breeder::new(&network, DOSE).scan(Fitness::Arc, &[1, 2, 2, 2]), (11, 3));
}

#[test]
fn arc_crossover_follows_the_three_cases() {
    let of = |parents: [([Value; 4], u64); 2]| {
        let [first, second] = parents.map(|(values, fitness)| Individual { values: values.to_vec(), fitness });
        outcomes(3, [0; 4], |network, dice, child| {
            Breeder::new(network, DOSE).arc_crossover([&first, &second], dice, child);
        })
    };
    // Both satisfy the first constraint: the fitter gives the pair.
    assert_eq!(of([([1, 2, 2, 2], 11), ([0, 1, 0, 0], 3)]), [([0, 1, 0, 2], 8), ([0, 1, 2, 0], 8)]);
    // Only the less fit satisfies it.
    assert_eq!(of([([0, 0, 1, 2], 4), ([1, 2, 2, 2], 11)]), [([1, 2, 1, 2], 8)]);
    // Neither does: either of the two mixes that do, at 4 more checks.
    assert_eq!(of([([0, 0, 1, 2], 4), ([1, 1, 1, 2], 8)]), [([0, 1, 1, 2], 12), ([1, 0, 1, 2], 12)]);
}

#[test]
fn arc_mutation_prefers_the_lighter_conflict() {
    let children =
        outcomes(2, [1, 0, 1, 0], |network, dice, child| Breeder::new(network, DOSE).arc_mutation(dice, child));
    // Variable 3 trades its conflict of 4 with the hub for one of 3. The others already have their best value.
    assert_eq!(children, [([1, 0, 1, 0], 2), ([1, 0, 1, 0], 4), ([1, 0, 1, 0], 6), ([1, 0, 1, 1], 4)]);
}

#[test]
fn random_mutation_changes_at_most_one_variable() {
    let at = |rate| {
        outcomes(3, [0; 4], |network, dice, child| {
            blind::mutation(
                OperatorParameters { mutation: Chance::new(rate), ..DOSE },
                |own| network.csp.domain_size(own),
                dice,
                child,
            )
        })
    };
    assert_eq!(at(1.0).len(), 1 + 4 * 2);
    assert!(at(1.0).iter().all(|(child, _)| child.iter().filter(|&&value| value != 0).count() <= 1));
    assert_eq!(at(0.0), [([0; 4], 0)]);
}

#[test]
fn weights_steer_the_asexual_operator() {
    let heavy_leaf = |constraint| if constraint == 0 { 5 } else { 1 };
    let children =
        outcomes(2, [0, 0, 1, 1], |network, dice, child| Breeder::new(network, DOSE).asexual(dice, child, heavy_leaf));
    // Only the leaf and the hub are picked, and the hub trades one heavy conflict for two light ones.
    assert_eq!(children, [([0, 1, 1, 1], 10), ([1, 0, 1, 1], 6)]);
}

#[test]
fn uniform_crossover_reaches_every_mix() {
    let children = outcomes(2, [0; 4], |_, dice, child| blind::uniform([&[0; 4], &[1; 4]], dice, child));
    assert_eq!(children.len(), 16);
}

#[test]
fn a_tournament_of_two_among_two_takes_the_better_three_times_in_four() {
    let ranked = [1, 2].map(|fitness| Individual { values: Vec::new(), fitness }).into();
    let (population, mut dice) =
        (Population { ranked, selection: Selection::Tournament(2), spare: Vec::new() }, Random::new(1).dice());
    let better = (0..10_000).filter(|_| population.select(&mut dice) == 0).count();
    assert!(better.abs_diff(7500) < 150, "{better}");
}

#[test]
fn selection_is_linear_in_the_rank_and_the_newer_ranks_first() {
    let mut population = Population { ranked: Vec::new(), selection: Selection::Ranking(1_500_000), spare: Vec::new() };
    for (age, fitness) in (0..).zip([5, 3, 5, 9, 3]) {
        population.insert(Individual { values: vec![age], fitness });
    }
    assert_eq!(population.ranked.iter().map(|individual| individual.values[0]).collect::<Vec<_>>(), [4, 1, 2, 0, 3]);
    let (mut dice, mut picks) = (Random::new(1).dice(), [0_i32; 5]);
    (0..100_000).for_each(|_| picks[usize::from(population.ranked[population.select(&mut dice)].values[0])] += 1);
    let expected = [15_000, 25_000, 20_000, 10_000, 30_000];
    assert!(picks.iter().zip(expected).all(|(count, expected)| (count - expected).abs() < 500), "{picks:?}");
}

#[test]
fn roulette_is_in_proportion_to_one_over_one_plus_the_fitness() {
    let ranked = [1, 3, 3, 9].map(|fitness| Individual { values: Vec::new(), fitness }).into();
    let population = Population { ranked, selection: Selection::Roulette, spare: Vec::new() };
    let (mut dice, mut picks) = (Random::new(1).dice(), [0_i32; 4]);
    (0..110_000).for_each(|_| picks[population.select(&mut dice)] += 1);
    assert!(
        picks.iter().zip([50_000, 25_000, 25_000, 10_000]).all(|(count, due)| (count - due).abs() < 500),
        "{picks:?}"
    );
}

#[test]
fn a_gene_rate_changes_each_variable_by_itself_to_any_other_value() {
    let (mut random, mut counts) = (Random::new(1), [0; 27]);
    let parameters = OperatorParameters { gene: Some(Chance::new(0.4)), ..DOSE };
    for _ in 0..100_000 {
        let mut child = [0, 1, 2];
        blind::gene_mutation(parameters, |_| 3, random.dice(), &mut child);
        counts[usize::from(9 * child[0] + 3 * child[1] + child[2])] += 1;
    }
    let chance = |value: usize, old| if value == old { 0.6 } else { 0.2 };
    let due = |child: usize| 1e5 * chance(child / 9, 0) * chance(child / 3 % 3, 1) * chance(child % 3, 2);
    let chi_square: f64 = (0..27).map(|child| (f64::from(counts[child]) - due(child)).powi(2) / due(child)).sum();
    // The 99.9% point for 26 degrees of freedom.
    assert!(chi_square < 54.1, "{counts:?}");
}

#[test]
fn each_scheme_keeps_whom_it_should() {
    let individuals = |listed: &[(&str, u64)]| -> Vec<_> {
        listed
            .iter()
            .map(|&(name, fitness)| Individual { values: name.bytes().map(Value::from).collect(), fitness })
            .collect()
    };
    let survivors = |survivors, rejects_duplicates, born: &[(&str, u64)]| {
        let ranked = individuals(&[("AA", 1), ("BB", 3), ("CC", 5)]);
        let mut population = Population { ranked, selection: Selection::Roulette, spare: Vec::new() };
        let scheme = Scheme { children: born.len(), survivors, rejects_duplicates };
        population.admit(scheme, &mut individuals(born), &vec![vec![1, 2]; born.len()]);
        assert_eq!(population.spare.len(), born.len());
        let name = |own: &Individual| own.values.iter().map(|&letter| char::from(letter as u8)).collect::<String>();
        population.ranked.iter().map(name).collect::<Vec<_>>().join(" ")
    };
    let born = [("xx", 7), ("yy", 3), ("zz", 7), ("ww", 9)];
    assert_eq!(survivors(Survivors::Worst, false, &born[..2]), "AA yy xx");
    assert_eq!(survivors(Survivors::Plus, false, &born), "AA yy BB");
    assert_eq!(survivors(Survivors::Comma { elites: 0 }, false, &born), "yy zz xx");
    assert_eq!(survivors(Survivors::Comma { elites: 1 }, false, &born), "AA yy zz");
    // A rejected child leaves its place to a parent.
    let copies = [("CC", 5), ("yy", 4), ("yy", 4)];
    assert_eq!(survivors(Survivors::Comma { elites: 0 }, true, &copies), "AA BB yy");
    assert_eq!(survivors(Survivors::Worst, true, &copies[..1]), "AA BB CC");
    // The first is nearer to CC, and the second meets it there. The third is as far from both, and meets BB.
    assert_eq!(survivors(Survivors::Crowding, false, &[("Cx", 2), ("Cy", 4), ("zz", 3)]), "AA Cx zz");
}

/// Section 3.1 writes each nogood (a, b) as `m * v_i - v_j != m * a - b`.
#[test]
fn the_papers_inequalities_forbid_what_a_bit_row_forbids() {
    let csp = RandomClass::new(Model::B, 4, 15, 1.0, 0.4).generate(1).unwrap();
    let side = |a: usize, b: usize| 15 * a as i64 - b as i64;
    for table in csp.tables().iter() {
        let mut gammas = Vec::new();
        table.for_each_nogood(|a, b| gammas.push(side(a, b)));
        assert_eq!(gammas.len(), 90);
        assert!(
            (0..225).all(|cell| gammas.contains(&side(cell / 15, cell % 15)) == table.forbids(cell / 15, cell % 15))
        );
    }
}
