//! The ratio of two rates, with a 95% interval from their slices.

use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::measure::statistics::{ascending, mean, median};

/// Slices cannot show how a process differs from the next, by its memory's layout or the machine's state. It is taken to
/// have this standard deviation, about twice what a quiet machine showed.
const PROCESS_DEVIATION: f64 = 0.02;

/// Slices that are further apart than this are noisy.
pub(super) const NOISY_SPREAD: f64 = 0.1;

/// How two rates were measured.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Apart {
    InTurns,
    InProcesses,
}

#[derive(Clone, Copy)]
pub(super) struct Ratio {
    pub(super) value: f64,
    /// None if each rate has only one slice.
    pub(super) interval: Option<[f64; 2]>,
}

/// That of the logarithms.
fn variance(rates: &[f64]) -> Option<f64> {
    let centre = mean(rates.iter().map(|rate| rate.ln())).filter(|_| rates.len() > 1)?;
    Some(rates.iter().map(|rate| (rate.ln() - centre).powi(2)).sum::<f64>() / (rates.len() - 1) as f64)
}

/// The slices near the fastest, and at least two. Whatever else the machine does can only slow a slice down.
fn undisturbed(slices: &[f64]) -> Vec<f64> {
    let mut rates = Vec::from_iter(ascending(slices).into_iter().rev().map(|place| slices[place]));
    rates.truncate(rates.partition_point(|&rate| rate >= (1.0 - NOISY_SPREAD) * rates[0]).max(2));
    rates
}

impl Ratio {
    /// From the median and the slices of each. It is Welch's interval on the logarithms. A rate with one slice is taken
    /// to vary as the other does. Between processes it is for their undisturbed slices, and stretched to hold the ratio.
    pub(super) fn of(rates: [(f64, &[f64]); 2], apart: Apart) -> Self {
        let kept = rates.map(|(_, all)| if apart == Apart::InProcesses { undisturbed(all) } else { all.to_vec() });
        let (value, slices) = (rates[0].0 / rates[1].0, kept.each_ref().map(Vec::as_slice));
        let gain = |side: usize| if kept[side].is_empty() { 1.0 } else { median(&kept[side]) / median(rates[side].1) };
        let centre = value * gain(0) / gain(1);
        let interval = slices.into_iter().find(|own| own.len() > 1).and_then(|stand_in| {
            let [(first, first_freedom), (second, second_freedom)] = slices.map(|own| {
                let measured = if own.len() > 1 { own } else { stand_in };
                // A median varies so many times as much as a mean.
                let of_median =
                    std::f64::consts::FRAC_PI_2 * variance(measured).unwrap_or(0.0) / own.len().max(1) as f64;
                (of_median.max(f64::EPSILON), measured.len() as f64 - 1.0)
            });
            let freedom = (first + second).powi(2) / (first.powi(2) / first_freedom + second.powi(2) / second_freedom);
            let quantile = StudentsT::new(0.0, 1.0, freedom).ok()?.inverse_cdf(0.975);
            let of_processes = if apart == Apart::InProcesses { 1.96 * PROCESS_DEVIATION * 2_f64.sqrt() } else { 0.0 };
            let factor = (quantile * (first + second).sqrt()).hypot(of_processes).exp();
            Some([value.min(centre / factor), value.max(centre * factor)])
        });
        Self { value, interval }
    }

    pub(super) fn text(self, decimals: usize) -> String {
        let interval = self.interval.map(|[low, high]| format!(" ({low:.decimals$}-{high:.decimals$})"));
        format!("{:.decimals$}x{}", self.value, interval.unwrap_or_default())
    }
}

#[cfg(test)]
mod tests {
    use super::{Apart, Ratio};

    /// SciPy's ttest_ind(log(a), log(b), equal_var=False).confidence_interval() is 0.110206 to either side.
    #[test]
    fn the_interval_is_welchs_widened_for_medians_and_processes() {
        let rates: [(f64, &[f64]); 2] = [(100.0, &[90.0, 100.0, 104.0, 99.0, 111.0]), (50.0, &[50.0, 48.0, 53.0])];
        let half = |apart| Ratio::of(rates, apart).interval.map(|[_, high]| (high / 2.0).ln()).unwrap();
        assert!((half(Apart::InTurns) - 0.110206 * std::f64::consts::FRAC_PI_2.sqrt()).abs() < 1e-5);
        let steady = Ratio::of([(1.0, &[1.0; 5]); 2], Apart::InProcesses).interval.unwrap();
        assert!(steady[0] < 0.95 && steady[1] > 1.05);
        assert!(Ratio::of([rates[0], (1.0, &[1.0])], Apart::InTurns).interval.is_some());
        assert!(Ratio::of([(1.0, &[1.0]); 2], Apart::InProcesses).interval.is_none());
    }

    #[test]
    fn disturbed_slices_neither_hide_a_loss_nor_feign_one() {
        let baseline: (f64, &[f64]) = (99.0, &[100.0, 50.0, 99.0, 101.0, 75.0]);
        let high = |rates: (f64, &[f64])| Ratio::of([rates, baseline], Apart::InProcesses).interval.unwrap()[1];
        assert!(high((69.0, &[70.0, 35.0, 69.0, 71.0, 40.0])) < 0.8);
        assert!(high((52.0, &[100.0, 50.0, 52.0, 99.0, 51.0])) > 1.0);
    }
}
