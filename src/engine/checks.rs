//! A *check* is one look-up of a pair of values in a constraint. The engine makes few of them, and so adds
//! by formula those that the reference makes.

use std::cell::Cell;

#[inline(always)]
pub(super) fn add_checks(checks: &Cell<u64>, count: usize) {
    checks.set(checks.get() + count as u64);
}
