//! The expected values come from SciPy 1.17.1 and statsmodels 0.15.0, by the call named above each.

use super::*;
use crate::measure::statistics::{Fit, median};

#[track_caller]
fn assert_close(actual: &[f64], expected: &[f64]) {
    assert_eq!(actual.len(), expected.len());
    assert!(actual.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-8), "{actual:?} is not {expected:?}");
}

#[test]
fn signed_rank_p_values() {
    let p_value = |differences: &[f64]| [signed_rank_test(differences).p_value];
    // wilcoxon(method="exact")
    assert_close(&p_value(&[1.5, -0.5, 2.5, 3.0, 4.0, -1.0, 6.0, 7.0, 8.0, 0.2]), &[0.019_531_25]);
    // wilcoxon(method=PermutationMethod(n_resamples=inf))
    assert_close(&p_value(&[1, 1, -1, 2, 2, 3, -3, 4, 4, 4, 5].map(f64::from)), &[0.029_296_875]);
    // wilcoxon(method="asymptotic", correction=False)
    let many: Vec<f64> = (0..80).map(|index| f64::from(index * 7 % 23 - 9)).collect();
    assert_close(&p_value(&many), &[0.021_329_942_341_659_16]);
    assert_close(&p_value(&[0.0, 0.0]), &[1.0]);
    assert!(signed_rank_test(&many).leans_positive && !signed_rank_test(&[1.0, 1.0, -5.0, -6.0]).leans_positive);
}

#[test]
fn holm_adjustment() {
    // multipletests(method="holm")
    assert_close(&holm(&[0.01, 0.04, 0.03, 0.005, 0.6]), &[0.04, 0.09, 0.09, 0.025, 0.6]);
}

#[test]
fn exponent_and_median() {
    // linregress(log(x), log(y))
    assert_close(
        &[Fit::power(&[(10.0, 3.0), (100.0, 45.0), (1000.0, 380.0)]).unwrap().slope],
        &[1.051_331_170_948_574],
    );
    assert!(Fit::power(&[(10.0, 3.0), (10.0, 4.0)]).is_none());
    let doubling = Fit::exponential(&[(1.0, 6.0), (2.0, 12.0), (4.0, 48.0)]).unwrap();
    assert_close(&[doubling.slope.exp(), doubling.r_squared.unwrap()], &[2.0, 1.0]);
    assert_close(&[median(&[9.0, 1.0, 4.0]), median(&[9.0, 1.0, 4.0, 2.0])], &[4.0, 3.0]);
}
