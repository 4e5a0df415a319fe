//! An operator or a crossover that is a function of a host program. It is called once for all children of a generation.

use std::ops::ControlFlow;
use std::sync::Arc;

use crate::csp::Value;
use crate::run::Run;

/// Where a function stands in a recipe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Among the `operators`. It gets no parents.
    Operator,
    /// As the `crossover`. It gets each child's parents, and the child as a copy of the first.
    Crossover,
}

/// A function within one attempt. It takes the values of the parents and of the children, one individual after the other,
/// and must leave each value in its domain. A break ends the run.
pub type Call = Box<dyn FnMut(&[Value], &mut [Value]) -> ControlFlow<()>>;

/// A function under the word that settings know it by.
#[derive(Clone)]
pub struct Function {
    /// It has no `+`, and is no built-in word.
    pub name: String,
    /// A digest of its code.
    pub version: String,
    /// Where it may stand.
    pub role: Role,
    /// Makes it ready for an attempt, with a seed for its random numbers.
    pub open: Arc<dyn Fn(u64) -> Call + Send + Sync>,
}

impl std::fmt::Debug for Function {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.name)
    }
}

/// The functions of an attempt, and the arguments of the next call.
pub(crate) struct Calls {
    opened: Vec<Call>,
    pub(crate) parents: Vec<Value>,
    pub(crate) children: Vec<Value>,
}

impl Calls {
    /// Each function takes a word of the run's stream.
    pub(crate) fn open(functions: &[Function], run: &mut Run<'_>) -> Self {
        let opened = functions.iter().map(|function| (function.open)(run.dice().key())).collect();
        Self { opened, parents: Vec::new(), children: Vec::new() }
    }

    pub(crate) fn clear(&mut self) {
        self.parents.clear();
        self.children.clear();
    }

    /// Returns false if the function ended the run.
    pub(crate) fn call(&mut self, index: usize, run: &mut Run<'_>) -> bool {
        let goes_on = self.children.is_empty() || self.opened[index](&self.parents, &mut self.children).is_continue();
        if !goes_on {
            run.budget.stop();
        }
        goes_on
    }
}
