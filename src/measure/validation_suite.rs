//! The instances on which back ends are compared: each storage regime, and the edges between them.

use crate::csp::{Csp, CspBuilder, Model, RandomClass};
use crate::engine::{Sizes, Storage};
use crate::error::Result;
use crate::random::Random;
use crate::solver::{Problem, Solver};

/// n, m, density and tightness.
const CLASSES: [(usize, usize, f64, f64); 40] = [
    (15, 15, 0.7, 0.5),
    (15, 15, 0.3, 0.7),
    (15, 15, 0.1, 0.9),
    (15, 15, 0.5, 0.3),
    (1, 1, 0.0, 0.0),
    (1, 5, 0.0, 0.0),
    (2, 1, 1.0, 1.0),
    (2, 3, 1.0, 1.0),
    (2, 9, 1.0, 0.98),
    (9, 1, 0.5, 1.0),
    (12, 4, 0.0, 0.5),
    (12, 4, 0.6, 0.0),
    (12, 4, 0.6, 1.0),
    (40, 3, 0.02, 0.8),
    (16, 16, 1.0, 0.5),
    (17, 16, 0.6, 0.5),
    (16, 17, 0.6, 0.5),
    (31, 31, 0.4, 0.5),
    (64, 32, 0.2, 0.5),
    (64, 2, 1.0, 1.0),
    (65, 15, 0.2, 0.4),
    (65, 16, 0.1, 0.6),
    (70, 17, 0.1, 0.6),
    (66, 32, 0.1, 0.7),
    (12, 33, 0.8, 0.7),
    (10, 63, 0.8, 0.8),
    (10, 64, 0.8, 0.8),
    (10, 65, 0.8, 0.8),
    (6, 257, 1.0, 0.95),
    (90, 3, 0.7, 0.3),
    (32, 16, 0.4, 0.6),
    (33, 9, 0.4, 0.6),
    (67, 41, 0.25, 0.6),
    (8, 128, 0.9, 0.9),
    (8, 129, 0.9, 0.9),
    (130, 2, 1.0, 0.5),
    (256, 4, 0.01, 0.6),
    (257, 4, 0.01, 0.6),
    (150, 20, 0.03, 0.8),
    (700, 3, 0.004, 0.6),
];

/// Vertices, colours, edges per thousand pairs, and whether there is a hub.
const COLOURINGS: [(usize, usize, usize, bool); 9] = [
    (9, 1, 400, false),
    (16, 3, 500, false),
    (64, 4, 300, false),
    (65, 5, 300, false),
    (129, 2, 30, false),
    (70, 17, 950, false),
    // A byte count is full at 63: during the search, and from the start.
    (116, 2, 30, true),
    (300, 3, 15, true),
    (72, 65, 1000, false),
];

/// Random tables on the given pairs of variables with the given domain sizes.
pub(crate) fn irregular(
    sizes: &[usize],
    pairs: impl Iterator<Item = (usize, usize)>,
    forbidden_percent: usize,
    seed: u64,
) -> Result<Csp> {
    let (mut builder, mut random) = (CspBuilder::default(), Random::new(seed));
    for (variable, &size) in sizes.iter().enumerate() {
        builder.variable(&format!("x{variable}"), 0..size as i64)?;
    }
    for (first, second) in pairs {
        let dice = random.dice();
        builder.constrain(first, second, |a, b| dice.after((a << 16 | b) as u64).below(100) >= forbidden_percent)?;
    }
    builder.build()
}

/// An instance as a search gets it under a tight memory limit.
pub(crate) fn lean(csp: &Csp) -> Problem<'_> {
    let mut lean = Problem::borrowed(csp);
    lean.most_storage = Storage::Lean;
    lean
}

/// An instance as a solver gets it and, if that can be otherwise, with literal rows alone and [`lean`].
pub(crate) fn in_each_storage<'a>(solver: &Solver, csp: &'a Csp) -> Vec<Problem<'a>> {
    let mut problems = vec![Problem::borrowed(csp)];
    if !solver.searches_costs(csp) && Sizes::of(csp).bytes(csp, Storage::CountTable).is_some() {
        problems.extend([Problem::borrowed(csp), lean(csp)]);
        problems[1].spares_rows = true;
    }
    problems
}

/// A random graph to colour. With `hub`, its first vertex is joined to all.
pub(crate) fn colouring(vertices: usize, colours: usize, per_mille: usize, hub: bool, seed: u64) -> Result<Csp> {
    let (mut builder, mut dice) = (CspBuilder::default(), Random::new(seed).dice());
    builder.add_numbered_variables(vertices, colours)?;
    for (first, second) in (0..vertices).flat_map(|second| (0..second).map(move |first| (first, second))) {
        if dice.below(1000) < per_mille || (hub && first == 0) {
            builder.constrain(first, second, |a, b| a != b)?;
        }
    }
    builder.build()
}

/// Random costs up to `most` on each variable, and on so many of a thousand pairs. So many percent of those pairs also
/// have a hard constraint, of which every other is one to one.
pub(crate) fn with_costs(
    sizes: &[usize],
    per_mille: usize,
    (most, hard_percent): (usize, usize),
    seed: u64,
) -> Result<Csp> {
    let (mut builder, mut random) = (CspBuilder::default(), Random::new(seed));
    for (second, &size) in sizes.iter().enumerate() {
        builder.variable(&format!("x{second}"), 0..size as i64)?;
        for first in 0..=second {
            let (mut dice, cells) = (random.dice(), random.dice());
            let draw = |a: i64, b: i64, bound: usize| cells.after((a << 16 | b) as u64).below(bound);
            if first < second && dice.below(1000) >= per_mille {
                continue;
            }
            builder.costs(first, second, |a, b| draw(a, b, most + 1) as i64)?;
            match (dice.below(100) < hard_percent, dice.below(2)) {
                (true, 0) if first < second => builder.constrain(first, second, |a, b| a ^ 1 == b)?,
                (true, _) => builder.constrain(first, second, |a, b| a + b == 0 || draw(b, a, 4) > 0)?,
                (false, _) => {}
            }
        }
    }
    builder.build()
}

/// Those with costs: each width of entry, and domains around each length of a vector.
pub(crate) fn cost_instances(seed: u64) -> Result<Vec<(String, Csp)>> {
    let mixed = [1, 2, 3, 4, 5, 8, 9, 15, 16, 17, 63, 64, 65, 130];
    let kinds: [(&[usize], _, _); 10] = [
        (&[1], 0, (5, 0)),
        (&[2; 70], 100, (1, 0)),
        (&[2; 20], 500, (1 << 24, 5)),
        (&[2; 20], 500, (1 << 40, 0)),
        (&[3; 70], 30, (2, 10)),
        (&[12, 17, 17, 20, 17, 20], 1000, (5461, 0)),
        (&mixed, 400, (3, 0)),
        (&mixed, 400, (100_000, 0)),
        (&mixed, 400, (1 << 45, 0)),
        (&[6; 16], 300, (9, 40)),
    ];
    let instance = |(sizes, per_mille, costs @ (most, hard)): (&[usize], _, _)| {
        let label = format!("{} variables with costs up to {most}, {hard}% hard", sizes.len());
        Ok((label, with_costs(sizes, per_mille, costs, seed)?))
    };
    kinds.into_iter().map(instance).collect()
}

/// Named instances without costs, drawn from `seed`.
pub(crate) fn instances(seed: u64) -> Result<Vec<(String, Csp)>> {
    let mut instances = Vec::new();
    for (n, m, density, tightness) in CLASSES {
        let class = RandomClass::new(Model::B, n, m, density, tightness);
        instances.push((class.label(), class.generate(seed)?));
    }
    for sizes in [&[1, 2, 16, 7, 15, 3, 1, 9][..], &[17, 1, 32, 5, 31, 2, 16], &[33, 1, 64, 8, 65, 130, 2, 16]] {
        // The last variable stays isolated.
        let pairs = (0..sizes.len() - 1).flat_map(|second| (0..second).map(move |first| (second, first)));
        instances.push((format!("mixed domains {sizes:?}"), irregular(sizes, pairs, 70, seed)?));
    }
    for (degree, size, forbidden_percent) in
        [(254, 3, 100), (255, 3, 100), (256, 3, 100), (300, 3, 85), (260, 17, 99), (260, 33, 99)]
    {
        // Two hubs, first and last, so that one has only later neighbours and the other only earlier ones.
        let spokes = (1..=degree).flat_map(|leaf| [(0, leaf), (leaf, degree + 1)]);
        instances.push((
            format!("hubs of degree {degree}, with {size} values"),
            irregular(&vec![size; degree + 2], spokes, forbidden_percent, seed)?,
        ));
    }
    for (vertices, colours, per_mille, hub) in COLOURINGS {
        let label = format!("a graph of {vertices} vertices with {colours} colours");
        instances.push((label, colouring(vertices, colours, per_mille, hub, seed)?));
    }
    Ok(instances)
}
