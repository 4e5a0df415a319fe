//! A plain generational GA here and in the `genetic_algorithm` crate, on one instance: `cargo bench --bench peer`.
//!
//! Both have 50 individuals with one elite, tournaments of two, and uniform crossover at a rate of 0.9. The crate has no
//! gene rate, so both give one random variable of each child a random value. It counts each child over byte tables.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use bitcsp::{Csp, Model, RandomClass, Registry, SolveOptions};
use genetic_algorithm::strategy::evolve::prelude::*;

const VALUES: usize = 15;
const ROUNDS: u64 = 15;
const SETTINGS: [(&str, &str); 8] = [
    ("survivors", "comma"),
    ("population-size", "50"),
    ("children", "50"),
    ("elites", "1"),
    ("selection", "tournament"),
    ("crossover", "uniform"),
    ("crossover-rate", "0.9"),
    ("operators", "mutation"),
];

#[derive(Clone, Debug)]
struct Violations {
    tables: Vec<([usize; 2], [[bool; 16]; 16])>,
    calls: Arc<AtomicU64>,
}

impl Fitness for Violations {
    type Genotype = ListGenotype<u8>;

    fn calculate_for_chromosome(
        &mut self,
        chromosome: &FitnessChromosome<Self>,
        _: &FitnessGenotype<Self>,
    ) -> Option<FitnessValue> {
        // One thread calls this, so counting needs no locked instruction, which would slow the peer.
        self.calls.store(self.calls.load(Relaxed) + 1, Relaxed);
        let gene = |variable: usize| usize::from(chromosome.genes[variable] % 16);
        Some(
            self.tables
                .iter()
                .map(|([first, second], forbidden)| FitnessValue::from(forbidden[gene(*first)][gene(*second)]))
                .sum(),
        )
    }
}

/// Evaluations per second, and the fewest violations reached.
fn peer(csp: &Csp, seed: u64) -> (f64, usize) {
    let table = |index| {
        std::array::from_fn(|a| std::array::from_fn(|b| a.max(b) < VALUES && csp.forbids(index, a as u16, b as u16)))
    };
    let tables =
        csp.constraints().iter().enumerate().map(|(index, constraint)| (constraint.scope(), table(index))).collect();
    let fitness = Violations { tables, calls: Arc::default() };
    let genotype = ListGenotype::builder()
        .with_genes_size(csp.variables())
        .with_allele_list((0..VALUES as u8).collect())
        .with_genes_hashing(false);
    let started = Instant::now();
    let evolve = Evolve::builder()
        .with_genotype(genotype.build().unwrap())
        .with_target_population_size(50)
        .with_select(SelectTournament::new(1.0, 0.02, 2))
        .with_crossover(CrossoverUniform::new(1.0, 0.9))
        .with_mutate(MutateSingleGene::new(1.0))
        .with_fitness(fitness.clone())
        .with_fitness_ordering(FitnessOrdering::Minimize)
        .with_max_generations(2000)
        .with_rng_seed_from_u64(seed)
        .call()
        .unwrap();
    let seconds = started.elapsed().as_secs_f64();
    (fitness.calls.load(Relaxed) as f64 / seconds, evolve.best_fitness_score().unwrap() as usize)
}

fn ours(csp: &Csp, seed: u64) -> (f64, usize) {
    let mut options = SolveOptions::default();
    options.seed = seed;
    let ga = Registry::default().solver("ga").unwrap();
    let ga = SETTINGS.iter().fold(ga, |ga, (name, value)| ga.with_word(name, value).unwrap());
    let outcome = ga.solve(csp, &options).unwrap();
    (outcome.evaluations as f64 / outcome.elapsed.as_secs_f64(), outcome.violations)
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut sorted: Vec<f64> = values.collect();
    sorted.sort_by(f64::total_cmp);
    sorted[sorted.len() / 2]
}

fn main() {
    let csp = RandomClass::new(Model::B, 15, VALUES, 0.7, 0.5).generate(1).unwrap();
    let rounds: Vec<_> = (0..ROUNDS).map(|seed| [ours(&csp, seed), peer(&csp, seed)]).collect();
    println!("| search | M evaluations/s | fewest violations in 100,000 evaluations | speed |\n|---|--:|--:|--:|");
    for (side, name) in ["bitcsp", "genetic_algorithm"].into_iter().enumerate() {
        let rate = median(rounds.iter().map(|round| round[side].0 / 1e6));
        let violations = median(rounds.iter().map(|round| round[side].1 as f64));
        println!(
            "| {name} | {rate:.2} | {violations} | {:.1}x |",
            median(rounds.iter().map(|round| round[side].0 / round[1].0))
        );
    }
}
