//! What the operators work with.

use super::network::{Network, Ties};
use crate::csp::Value;
use crate::random::Dice;
use crate::search::Weights;
use crate::search::custom::Custom;
use crate::search::operators::OperatorParameters;

/// The lists are kept only to spare allocations.
pub(crate) struct Breeder<'a> {
    pub(super) network: &'a Network<'a>,
    pub(super) parameters: OperatorParameters,
    pub(super) custom: &'a [Custom],
    /// Present with saw fitness.
    pub(super) weights: Option<Weights>,
    /// What the asexual operator of `hga1-saw` leaves for its mutation.
    pub(super) dice_left: Dice,
    pub(super) ties: Ties,
    pub(super) conflicts: Vec<u32>,
    pub(super) chosen: Vec<(u32, u32, usize)>,
    pub(super) violated: Vec<usize>,
    pub(super) partial: Vec<Option<Value>>,
}

impl<'a> Breeder<'a> {
    pub(super) fn new(network: &'a Network<'a>, parameters: OperatorParameters) -> Self {
        let (conflicts, partial) = (vec![0; network.csp.variables()], vec![None; network.csp.variables()]);
        let (ties, chosen, violated) = Default::default();
        Self {
            network,
            parameters,
            custom: &[],
            weights: None,
            dice_left: Dice::from_key(0),
            ties,
            conflicts,
            chosen,
            violated,
            partial,
        }
    }
}
