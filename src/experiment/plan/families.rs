//! Finds the classes that differ in one quantity alone.

use crate::csp::{Amount, Model, Pairs, RandomClass, critical_tightness};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quantity {
    Variables,
    Values,
    /// The tightness, or the number of nogoods.
    Nogoods,
    /// The density, the degree or the number of constraints.
    Pairs,
}

impl Quantity {
    pub(crate) const SIZES: [Self; 2] = [Self::Variables, Self::Values];

    pub(crate) fn symbol(self) -> &'static str {
        if self == Self::Variables { "n" } else { "m" }
    }

    /// Its name and value in a class, and its key in the class's label.
    pub(crate) fn in_class(self, class: &RandomClass) -> (&'static str, f64, &'static str) {
        match (self, class.nogoods, class.pairs) {
            (Self::Variables, ..) => ("n", class.n as f64, "n"),
            (Self::Values, ..) => ("m", class.m as f64, "m"),
            (Self::Nogoods, Amount::Share(share), _) => ("tightness", share, "t"),
            (Self::Nogoods, Amount::Count(count), _) => ("nogoods", count as f64, "nogoods"),
            (Self::Pairs, _, Pairs::Density(density)) => ("density", density, "d"),
            (Self::Pairs, _, Pairs::Degree(degree)) => ("degree", degree, "degree"),
            (Self::Pairs, _, Pairs::Constraints(count)) => ("constraints", count as f64, "constraints"),
        }
    }

    /// Smith's estimate of its value at which one solution is expected, all else being as in this class.
    pub(crate) fn transition(self, class: &RandomClass) -> Option<f64> {
        let (value, density, tightness) = (self.in_class(class).1, class.density(), class.tightness());
        let critical = critical_tightness(class.n, class.m, density);
        let ratio = match self {
            // Draws repeat, so a share p of draws forbids 1 - exp(-p) of the pairs.
            Self::Nogoods if class.model == Model::E && !class.independent_nogoods => {
                -(1.0 - critical).ln() / tightness
            }
            Self::Nogoods => critical / tightness,
            Self::Pairs => (1.0 - critical).ln() / (1.0 - tightness).ln(),
            Self::Variables | Self::Values => return None,
        };
        Some(value * ratio).filter(|value| value.is_normal())
    }

    /// The class's label, with what changes left out.
    fn family(self, class: &RandomClass) -> (String, &'static str) {
        // In Model RB, m and the number of constraints follow from n.
        let follows_n =
            self == Self::Variables && class.model == Model::Rb && matches!(class.pairs, Pairs::Constraints(_));
        let (label, key) = (class.label(), self.in_class(class).2);
        let changing: &[&str] = if follows_n { &["n", "m", "constraints"] } else { &[key] };
        let kept =
            label.split(' ').filter(|word| !word.split_once('=').is_some_and(|(key, _)| changing.contains(&key)));
        (kept.collect::<Vec<_>>().join(" "), key)
    }

    /// Each family that has several values: its name, and the numbers of its items with their values, ascending.
    pub(crate) fn families<'a>(
        self,
        items: impl Iterator<Item = (&'a RandomClass, usize)>,
    ) -> Vec<(String, Vec<(f64, usize)>)> {
        let (mut places, mut families) = (hashbrown::HashMap::new(), Vec::<(String, Vec<(f64, usize)>)>::new());
        for (class, item) in items {
            let (family, value) = (self.family(class), self.in_class(class).1);
            let place = *places.entry(family.clone()).or_insert(families.len());
            if place == families.len() {
                families.push((family.0, Vec::new()));
            }
            let members = &mut families[place].1;
            members.insert(members.partition_point(|&(other, _)| other <= value), (value, item));
        }
        families.retain(|(_, members)| members[0].0 < members[members.len() - 1].0);
        families
    }
}
