//! Averages and fits.

/// The positions of the keys in ascending order, and equal ones as they came. One sort serves the whole report, which keeps the build short.
pub(crate) fn ascending(keys: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..keys.len()).collect();
    order.sort_by(|&a, &b| keys[a].total_cmp(&keys[b]));
    order
}

/// The distinct values of a figure, ascending.
pub(crate) fn levels(figures: impl Iterator<Item = f64>) -> Vec<f64> {
    let figures: Vec<f64> = figures.collect();
    let mut levels: Vec<f64> = ascending(&figures).into_iter().map(|at| figures[at]).collect();
    levels.dedup();
    levels
}

/// The values must not be empty.
pub(crate) fn median(values: &[f64]) -> f64 {
    let sorted: Vec<f64> = ascending(values).into_iter().map(|at| values[at]).collect();
    sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2])
}

/// The lower quartile, the median and the upper quartile, interpolated as NumPy and R do by default.
pub(crate) fn quartiles(values: &[f64]) -> Option<[f64; 3]> {
    let (order, last) = (ascending(values), values.len().checked_sub(1)?);
    Some([1, 2, 3].map(|quarters| {
        let [below, above] = [quarters * last / 4, (quarters * last).div_ceil(4)].map(|place| values[order[place]]);
        below + (above - below) * (quarters * last % 4) as f64 / 4.0
    }))
}

pub(crate) fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (count, sum) = values.fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
    (count > 0.0).then_some(sum / count)
}

/// A least-squares line through the logarithm of y.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fit {
    pub(crate) slope: f64,
    intercept: f64,
    is_power: bool,
    /// The share of the variance that it explains; undefined for two points, which any line fits.
    pub(crate) r_squared: Option<f64>,
}

impl Fit {
    /// `y = c * x^slope`, if the points have two different `x`.
    pub(crate) fn power(points: &[(f64, f64)]) -> Option<Self> {
        Self::exponential(&points.iter().map(|&(x, y)| (x.ln(), y)).collect::<Vec<_>>())
            .map(|fit| Self { is_power: true, ..fit })
    }

    pub(crate) fn at(self, x: f64) -> f64 {
        (self.intercept + self.slope * if self.is_power { x.ln() } else { x }).exp()
    }

    /// `y = c * e^(slope * x)`.
    pub(crate) fn exponential(points: &[(f64, f64)]) -> Option<Self> {
        let (mean_x, mean_y) =
            (mean(points.iter().map(|point| point.0))?, mean(points.iter().map(|point| point.1.ln()))?);
        let sum =
            |term: fn(f64, f64) -> f64| points.iter().map(|&(x, y)| term(x - mean_x, y.ln() - mean_y)).sum::<f64>();
        let (xx, xy, yy) = (sum(|x, _| x * x), sum(|x, y| x * y), sum(|_, y| y * y));
        (xx > 1e-12).then(|| Self {
            slope: xy / xx,
            intercept: mean_y - mean_x * xy / xx,
            is_power: false,
            r_squared: (points.len() > 2 && yy > 0.0).then(|| xy * xy / (xx * yy)),
        })
    }
}
