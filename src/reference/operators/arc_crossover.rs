//! Arc-crossover (section 3.3).

use crate::csp::Value;
use crate::random::{Dice, Substream};
use crate::reference::breeder::Breeder;
use crate::reference::population::Individual;

impl Breeder<'_> {
    pub(crate) fn arc_crossover(&mut self, mut parents: [&Individual; 2], dice: Dice, child: &mut [Value]) {
        let (network, order) = (self.network, self.network.arc_order());
        let error = &order.error;
        let mut dice = dice.substream(Substream::Crossover);
        let coin = dice.below(2);
        if parents[1].fitness < parents[0].fitness || (parents[1].fitness == parents[0].fitness && coin == 1) {
            parents.swap(0, 1);
        }
        // From here on the fitter parent is number 0.
        let offer = |parent: Value, variable: usize| parents[usize::from(parent)].values[variable];
        self.partial.fill(None);
        for &constraint in &order.descending {
            let [first, second] = network.csp.constraints()[constraint].scope();
            let partial = &self.partial;
            let cost = |variable, value| network.cost(variable, value, |other| partial[other], |index| error[index]);
            match (partial[first], partial[second]) {
                (Some(_), Some(_)) => {}
                (None, None) => {
                    let roll = dice.roll();
                    let pair = |mix: Value| (offer(mix / 2, first), offer(mix % 2, second));
                    let pair_cost = |mix| {
                        let (a, b) = pair(mix);
                        cost(first, a)
                            + cost(second, b)
                            + u64::from(network.forbids(constraint, a, b)) * error[constraint]
                    };
                    let (a, b) = match parents.map(|parent| network.is_violated(constraint, &parent.values)) {
                        [false, _] => pair(0),
                        [true, false] => pair(3),
                        [true, true] => pair(self.ties.least(0..4, pair_cost, roll).value),
                    };
                    (self.partial[first], self.partial[second]) = (Some(a), Some(b));
                }
                (first_value, _) => {
                    let unset = if first_value.is_none() { first } else { second };
                    let parent = self.ties.least(0..2, |parent| cost(unset, offer(parent, unset)), dice.roll()).value;
                    self.partial[unset] = Some(offer(parent, unset));
                }
            }
        }
        for (variable, value) in child.iter_mut().enumerate() {
            *value = self.partial[variable].unwrap_or(offer(0, variable));
        }
    }
}
