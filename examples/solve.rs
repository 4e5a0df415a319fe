//! Builds the eight queens problem and solves it: `cargo run --release --example solve`.

use bitcsp::{CspBuilder, Registry, SolveOptions};

fn main() -> bitcsp::Result<()> {
    let mut builder = CspBuilder::default();
    for row in 0..8 {
        let queen = builder.variable(&format!("row{row}"), 1..=8)?;
        for earlier in 0..queen {
            builder.constrain(earlier, queen, |a, b| a != b && a.abs_diff(b) != (queen - earlier) as u64)?;
        }
    }
    let csp = builder.build()?;

    let solver = Registry::default().solver("hga1")?.with_restart("luby:100".parse()?);
    let outcome = solver.solve(&csp, &SolveOptions::default())?;
    println!("{:?} after {} evaluations on {}", outcome.status, outcome.evaluations, outcome.backend);
    for (variable, &value) in outcome.assignment.iter().enumerate() {
        println!("{} = {}", csp.name(variable), csp.label(variable, value));
    }
    Ok(())
}
