//! A user's own operator, and the candidate through which it reaches any back end.

use std::sync::Arc;

use super::Weights;
use super::function::Function;
use super::primitives::sealed::Sealed;
use super::primitives::{Assignment, Candidate, Choice};
use crate::csp::{Csp, Neighbour, Value};
use crate::random::{Dice, Roll};

/// An operator on one child, which can stand in the `operators` of `ga` beside the built-in ones.
///
/// Add it with [`Registry::with_operator`](crate::Registry::with_operator). See `examples/operator.rs`.
pub trait CustomOperator: Send + Sync + 'static {
    /// Its word in the list, which has no `+`.
    const NAME: &'static str;

    /// Changes a child, by no other randomness than `dice`. Each call adds a check for each
    /// constraint, and those of the primitives used.
    fn vary(&self, csp: &Csp, child: &mut impl Candidate, dice: Dice);
}

/// What settings may name beside the built-in words.
#[derive(Clone, Debug, Default)]
pub(crate) struct Additions {
    pub(crate) operators: Vec<Custom>,
    pub(crate) functions: Vec<Function>,
}

type Vary = dyn Fn(&Csp, &mut AnyCandidate<'_>, Dice) + Send + Sync;

#[derive(Clone)]
pub(crate) struct Custom {
    pub(crate) name: &'static str,
    vary: Arc<Vary>,
}

impl std::fmt::Debug for Custom {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(self.name)
    }
}

impl Custom {
    pub(crate) fn new<O: CustomOperator>(operator: O) -> Self {
        Self { name: O::NAME, vary: Arc::new(move |csp, child, dice| operator.vary(csp, child, dice)) }
    }

    /// Returns the values of the operator's result if that is not `child`, but a clone put in its place.
    pub(crate) fn vary(&self, csp: &Csp, child: &mut impl Candidate, dice: Dice) -> Option<Vec<Value>> {
        let mut lent = AnyCandidate::Lent(child);
        (self.vary)(csp, &mut lent, dice);
        matches!(lent, AnyCandidate::Cloned(_)).then(|| lent.inner().values().to_vec())
    }
}

/// [`Candidate`] as an object, so that an operator is compiled once and not for each kernel and layout.
trait Erased {
    fn values(&self) -> &[Value];
    fn violations(&self) -> usize;
    fn assign(&mut self, variable: usize, value: Value);
    fn conflicts(&self, variable: usize) -> u32;
    fn all_conflicts(&self, conflicts: &mut Vec<u32>);
    fn conflicts_with(&self, variable: usize, value: Value) -> u32;
    fn for_each_conflict(&self, variable: usize, visit: &mut dyn FnMut(Neighbour));
    fn best_value(&self, variable: usize, roll: Roll) -> Choice;
    fn best_other_value(&self, variable: usize, roll: Roll) -> Option<Choice>;
    fn best_weighted_value(&self, variable: usize, weights: &Weights, roll: Roll) -> Choice;
    fn boxed<'a>(&self) -> Box<dyn Erased + 'a>
    where
        Self: 'a;
}

enum AnyCandidate<'a> {
    Lent(&'a mut (dyn Erased + 'a)),
    Cloned(Box<dyn Erased + 'a>),
}

impl<'a> AnyCandidate<'a> {
    fn inner(&self) -> &(dyn Erased + 'a) {
        match self {
            Self::Lent(lent) => *lent,
            Self::Cloned(cloned) => &**cloned,
        }
    }
}

/// Implements the methods that only read, on `$this`, by those of `$source` on `$inner`.
macro_rules! forward {
    (|$this:ident| $source:ident($inner:expr): $($name:ident($($argument:ident: $kind:ty),*) -> $result:ty;)*) => {$(
        fn $name(&self, $($argument: $kind),*) -> $result {
            let $this = self;
            $source::$name($inner, $($argument),*)
        }
    )*};
    (|$this:ident| $source:ident($inner:expr)) => {
        forward!(|$this| $source($inner):
            conflicts(variable: usize) -> u32;
            all_conflicts(conflicts: &mut Vec<u32>) -> ();
            conflicts_with(variable: usize, value: Value) -> u32;
            best_value(variable: usize, roll: Roll) -> Choice;
            best_other_value(variable: usize, roll: Roll) -> Option<Choice>;
            best_weighted_value(variable: usize, weights: &Weights, roll: Roll) -> Choice;
        );
    };
}

impl<C: Candidate> Erased for C {
    forward!(|this| Assignment(this): values() -> &[Value]; violations() -> usize;);
    forward!(|this| Candidate(this));

    fn assign(&mut self, variable: usize, value: Value) {
        Assignment::assign(self, variable, value);
    }

    fn for_each_conflict(&self, variable: usize, visit: &mut dyn FnMut(Neighbour)) {
        Candidate::for_each_conflict(self, variable, visit);
    }

    fn boxed<'a>(&self) -> Box<dyn Erased + 'a>
    where
        Self: 'a,
    {
        Box::new(self.clone())
    }
}

impl Clone for AnyCandidate<'_> {
    fn clone(&self) -> Self {
        Self::Cloned(self.inner().boxed())
    }
}

impl Sealed for AnyCandidate<'_> {}

impl Assignment for AnyCandidate<'_> {
    forward!(|this| Erased(this.inner()): values() -> &[Value]; violations() -> usize;);

    fn assign(&mut self, variable: usize, value: Value) {
        match self {
            Self::Lent(lent) => lent.assign(variable, value),
            Self::Cloned(cloned) => cloned.as_mut().assign(variable, value),
        }
    }
}

impl Candidate for AnyCandidate<'_> {
    forward!(|this| Erased(this.inner()));

    fn for_each_conflict(&self, variable: usize, mut visit: impl FnMut(Neighbour)) {
        self.inner().for_each_conflict(variable, &mut visit);
    }
}
