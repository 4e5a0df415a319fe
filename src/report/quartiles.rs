//! The quartiles, over the runs of a cell, of what their samples hold.

use std::collections::BTreeMap;

use super::plot::Point;
use super::runs::Runs;
use crate::error::Result;
use crate::experiment::folder::rows::Row;
use crate::experiment::folder::spool::{Spool, Spooled, lost};
use crate::measure::statistics::quartiles;
use crate::run::{Sample, next_sample_after};

/// The figures of so many runs are held in memory.
const RUNS_IN_MEMORY: usize = 256;

pub(super) type Measure<'a> = Box<dyn Fn(&Sample) -> Option<f64> + 'a>;
type SamplesOf<'a> = &'a dyn Fn(&Row) -> Result<Vec<Sample>>;

/// The figures of all runs for one measure at one count. They come run by run but are wanted column by column, and
/// so they too pass through a spool.
#[derive(Clone, Default)]
struct Column {
    spooled: Vec<Spooled>,
    latest: Vec<u64>,
}

impl Column {
    fn push(&mut self, spool: &Spool, figure: f64) -> Result<()> {
        if self.latest.len() == RUNS_IN_MEMORY {
            self.spooled.push(spool.push(&self.latest)?);
            self.latest.clear();
        }
        self.latest.push(figure.to_bits());
        Ok(())
    }

    /// None unless each of so many runs has a figure.
    fn point(mut self, spool: &Spool, evaluations: u64, runs: usize) -> Result<Option<Point>> {
        for place in self.spooled {
            self.latest.extend(spool.get(place).map_err(lost)?);
        }
        let quartiles = quartiles(bytemuck::cast_slice(&self.latest)).filter(|_| self.latest.len() == runs);
        Ok(quartiles
            .map(|[low, median, high]| Point { range: Some([low, high]), ..Point::at(evaluations as f64, median) }))
    }
}

/// The counts at which every run has a sample behind it: in each step of the sampling, the latest at which a run
/// took one, and the end of the longest run. There are none if a run has no sample.
fn common_counts(runs: &Runs<'_>, samples_of: SamplesOf<'_>) -> Result<Vec<u64>> {
    let (mut latest, mut start, mut end) = (BTreeMap::new(), 0, 0);
    for row in runs.rows() {
        let samples = samples_of(row)?;
        let Some((last, earlier)) = samples.split_last() else { return Ok(Vec::new()) };
        (start, end) = (start.max(samples[0].evaluations), end.max(last.evaluations));
        for sample in earlier {
            let count = latest.entry(next_sample_after(sample.evaluations)).or_insert(0);
            *count = sample.evaluations.max(*count);
        }
    }
    Ok(latest.into_values().chain([end]).filter(|&count| count >= start).collect())
}

/// For each measure, its median and quartiles against the evaluations. A run that has ended keeps its last sample, so
/// that every point is of the same runs. The `spool` is scratch.
pub(super) fn curves(
    runs: &Runs<'_>,
    samples_of: SamplesOf<'_>,
    measures: &[Measure<'_>],
    spool: &Spool,
) -> Result<Vec<Vec<Point>>> {
    let counts = common_counts(runs, samples_of)?;
    let mut columns = vec![vec![Column::default(); counts.len()]; measures.len()];
    for row in runs.rows() {
        let samples = samples_of(row)?;
        for (place, &count) in counts.iter().enumerate() {
            let sample = &samples[samples.partition_point(|sample| sample.evaluations <= count).saturating_sub(1)];
            for (measure, columns) in measures.iter().zip(&mut columns) {
                measure(sample).map_or(Ok(()), |figure| columns[place].push(spool, figure))?;
            }
        }
    }
    let curve = |columns: Vec<Column>| {
        columns
            .into_iter()
            .zip(&counts)
            .filter_map(|(column, &count)| column.point(spool, count, runs.count()).transpose())
            .collect()
    };
    columns.into_iter().map(curve).collect()
}
