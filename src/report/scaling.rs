//! Finds the classes that differ in n alone, or in m alone.

use crate::csp::{Model, Pairs, RandomClass};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Axis {
    Variables,
    Values,
}

impl Axis {
    pub(crate) const BOTH: [Self; 2] = [Self::Variables, Self::Values];

    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Self::Variables => "n",
            Self::Values => "m",
        }
    }

    fn size(self, class: &RandomClass) -> f64 {
        (if self == Self::Variables { class.n } else { class.m }) as f64
    }

    /// The class's label without what changes along this axis.
    fn family(self, class: &RandomClass) -> String {
        // In Model RB, m and the number of constraints follow from n.
        let follows_n =
            self == Self::Variables && class.model == Model::Rb && matches!(class.pairs, Pairs::Constraints(_));
        let changing: &[&str] = if follows_n { &["n", "m", "constraints"] } else { &[self.symbol()] };
        let label = class.label();
        label
            .split(' ')
            .filter(|word| !word.split_once('=').is_some_and(|(key, _)| changing.contains(&key)))
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// Each family that has several sizes: its name, and its items with their sizes, ascending.
    pub(crate) fn families<'a, T>(
        self,
        items: impl Iterator<Item = (&'a RandomClass, T)>,
    ) -> Vec<(String, Vec<(f64, T)>)> {
        let mut families = std::collections::BTreeMap::<_, Vec<_>>::new();
        for (class, item) in items {
            families.entry(self.family(class)).or_default().push((self.size(class), item));
        }
        families.values_mut().for_each(|members| members.sort_by(|a, b| a.0.total_cmp(&b.0)));
        families.into_iter().filter(|(_, members)| members[0].0 < members[members.len() - 1].0).collect()
    }
}
