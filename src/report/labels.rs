//! How a report shows the algorithms: in one order, and a sweep's variants by what varies.

use crate::experiment::plan::{Plan, Variant};
use crate::measure::statistics::ascending;

/// As the profile lists them, but with a sweep's numbers ascending.
pub(super) fn order(plan: &Plan) -> Vec<usize> {
    let (variants, mut order) = (&plan.algorithms, Vec::from_iter(0..plan.algorithms.len()));
    for members in order.chunk_by_mut(|&a, &b| variants[a].sweep == variants[b].sweep) {
        // Each sort keeps the order of the one before among its ties.
        for name in variants[members[0]].sweep.iter().flat_map(|sweep| &sweep.parameters).rev() {
            let value = |algorithm: usize| variants[algorithm].parameters.get(name);
            let key = |&algorithm: &usize| {
                let first_with_it = || members.iter().filter(|&&own| value(own) == value(algorithm)).min().copied();
                value(algorithm).and_then(|own| own.number()).unwrap_or_else(|| first_with_it().unwrap_or(0) as f64)
            };
            let sorted = ascending(&members.iter().map(key).collect::<Vec<_>>());
            members.copy_from_slice(&sorted.into_iter().map(|place| members[place]).collect::<Vec<_>>());
        }
    }
    order
}

/// A label for each algorithm. One that would not tell its variant apart stays whole.
pub(super) fn short_labels(plan: &Plan) -> Vec<String> {
    let variants = &plan.algorithms;
    let is_one_sweep = variants.iter().all(|variant| variant.sweep == variants[0].sweep);
    let short = |variant: &Variant| {
        let sweep = variant.sweep.as_ref()?;
        let swept =
            sweep.parameters.iter().filter_map(|name| Some(format!("{name}={}", variant.parameters.get(name)?)));
        Some((!is_one_sweep).then(|| sweep.family.clone()).into_iter().chain(swept).collect::<Vec<_>>().join(" "))
    };
    let labels: Vec<String> = variants.iter().map(|own| short(own).unwrap_or_else(|| own.label.clone())).collect();
    let is_unique = |label: &&String| labels.iter().filter(|other| other == label).count() == 1;
    labels
        .iter()
        .zip(variants)
        .map(|(own, variant)| Some(own).filter(is_unique).unwrap_or(&variant.label).clone())
        .collect()
}
