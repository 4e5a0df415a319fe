//! Compiles an expression on two variables into steps over whole rows.
//!
//! Each part that depends on one variable is evaluated once for each value. Equal parts get one number,
//! and a comparison of two keeps only the distance of their offsets. So `x + 1 != y + 4` and
//! `x + 2 != y + 5` are one program, and one table.

use std::rc::Rc;
use std::sync::Arc;

use hashbrown::HashMap;

use super::{Expr, Op};
use crate::csp::{CspBuilder, Domain};
use crate::error::Result;

/// Below this, division in floating point is exact.
pub(super) const MAX_DIVIDED: i128 = 1 << 50;

/// The values of a one-variable expression, less their least. None where it has a fault.
pub(super) type TermValues = Rc<[Option<i64>]>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Source {
    Constant,
    /// An index into [`Parts::values`], over the rows or over the columns.
    Rows(usize),
    Columns(usize),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Logic {
    And,
    Or,
    Xor,
}

/// Operands are earlier steps. A step gives either numbers or truths.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Step {
    /// With an offset to add.
    Load(Source, i64),
    Arithmetic(Op, usize, usize),
    /// A truth, and the numbers for where it holds and where not.
    Select(usize, usize, usize),
    Less(usize, usize),
    Equal(usize, usize),
    Combine(Logic, usize, usize),
    Not(usize),
}

/// Its last step is the truth of the expression.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Program {
    pub(super) steps: Vec<Step>,
    /// Whether no cell can have a fault, so that the steps alone decide the table.
    pub(super) is_total: bool,
}

#[derive(Clone, Copy)]
enum Place {
    Unloaded(Source, i64),
    Step(usize),
}

#[derive(Clone, Copy)]
struct Number {
    place: Place,
    low: i128,
    high: i128,
}

impl Number {
    fn constant(value: i64) -> Self {
        Self { place: Place::Unloaded(Source::Constant, value), low: value.into(), high: value.into() }
    }

    fn magnitude(self) -> i128 {
        self.high.max(-self.low)
    }

    fn fits(self) -> bool {
        i64::try_from(self.low).and(i64::try_from(self.high)).is_ok()
    }

    fn shifted(self, by: i64) -> Option<Self> {
        let Place::Unloaded(source, offset) = self.place else { return None };
        let place = Place::Unloaded(source, offset.checked_sub(by)?);
        Some(Self { place, low: self.low - i128::from(by), high: self.high - i128::from(by) }).filter(|own| own.fits())
    }
}

/// A part's index, its least and greatest value, and whether it is free of faults.
type Evaluated = (usize, [i64; 2], bool);

#[derive(Default)]
pub(super) struct Parts {
    pub(super) values: Vec<TermValues>,
    by_values: HashMap<TermValues, usize>,
    by_expression: HashMap<(Expr, *const Domain), Evaluated>,
}

/// The term and the constant of a sum or difference of the two.
fn plus_constant(sum: &Expr) -> Option<(&Expr, i64)> {
    let Expr::Call(op, operands) = sum else { return None };
    match (op, &operands[..]) {
        (Op::Add, [term, Expr::Constant(offset), rest @ ..] | [Expr::Constant(offset), term, rest @ ..]) => {
            matches!(rest, [] | [Expr::Constant(0)]).then_some((term, *offset))
        }
        (Op::Sub, [term, Expr::Constant(offset)]) => Some((term, offset.checked_neg()?)),
        _ => None,
    }
}

impl Parts {
    pub(super) fn evaluate(
        &mut self,
        builder: &mut CspBuilder,
        term: &Expr,
        domain: &Arc<Domain>,
    ) -> Result<Evaluated> {
        // Its values differ from those of the term alone only in their least.
        if let Some((inner, offset)) = plus_constant(term) {
            let (index, [low, high], is_total) = self.evaluate(builder, inner, domain)?;
            if let Some((low, high)) = low.checked_add(offset).zip(high.checked_add(offset)) {
                return Ok((index, [low, high], is_total));
            }
        }
        let key = (term.clone(), Arc::as_ptr(domain));
        if let Some(&known) = self.by_expression.get(&key) {
            return Ok(known);
        }
        builder.spend_work(domain.len() as u128 * term.size())?;
        let values: Vec<Option<i64>> = domain.numbers().iter().map(|&value| term.value(&[value; 2]).ok()).collect();
        let defined = values.iter().flatten().copied();
        let bounds = [defined.clone().min(), defined.max()].map(|bound| bound.unwrap_or(0));
        let part: TermValues = values.iter().map(|value| value.map(|value| value.wrapping_sub(bounds[0]))).collect();
        let index = *self.by_values.entry(part.clone()).or_insert(self.values.len());
        if index == self.values.len() {
            builder.spend_bytes(size_of_val(&*part) as u128)?;
            self.values.push(part);
        }
        Ok(*self.by_expression.entry(key).or_insert((index, bounds, !values.contains(&None))))
    }

    /// None if a value might leave 64 bits, or if an operator has no steps.
    pub(super) fn compile(
        &mut self,
        builder: &mut CspBuilder,
        predicate: &Expr,
        domains: &[Arc<Domain>; 2],
    ) -> Result<Option<Program>> {
        let program = Program { steps: Vec::new(), is_total: true };
        let mut compiler = Compiler { parts: self, builder, domains, program, refusal: Ok(()) };
        let compiled = compiler.truth(predicate);
        compiler.refusal.map(|()| compiled.map(|_| compiler.program))
    }
}

struct Compiler<'a> {
    parts: &'a mut Parts,
    builder: &'a mut CspBuilder,
    domains: &'a [Arc<Domain>; 2],
    program: Program,
    refusal: Result<()>,
}

/// Whether a term has the rows' variable, and whether the columns'.
fn sides(term: &Expr) -> [bool; 2] {
    let mut sides = [false; 2];
    term.for_each_variable(&mut |side| sides[side] = true);
    sides
}

impl Compiler<'_> {
    fn push(&mut self, step: Step) -> usize {
        self.program.steps.push(step);
        self.program.steps.len() - 1
    }

    fn load(&mut self, number: Number) -> usize {
        match number.place {
            Place::Unloaded(source, offset) => self.push(Step::Load(source, offset)),
            Place::Step(step) => step,
        }
    }

    fn part(&mut self, term: &Expr, sides: [bool; 2]) -> Option<Number> {
        if let ([false, false], Ok(value)) = (sides, term.value(&[0; 2])) {
            return Some(Number::constant(value));
        }
        let evaluated = self.parts.evaluate(self.builder, term, &self.domains[usize::from(sides[1])]);
        let (index, [low, high], is_total) = evaluated.map_err(|error| self.refusal = Err(error)).ok()?;
        self.program.is_total &= is_total;
        let source = if sides[1] { Source::Columns(index) } else { Source::Rows(index) };
        Some(Number { place: Place::Unloaded(source, low), low: low.into(), high: high.into() })
    }

    fn arithmetic(&mut self, op: Op, a: Number, b: Number) -> Option<Number> {
        let (low, high) = match op {
            Op::Add => (a.low + b.low, a.high + b.high),
            Op::Sub => (a.low - b.high, a.high - b.low),
            Op::Mul => (-a.magnitude() * b.magnitude(), a.magnitude() * b.magnitude()),
            Op::Min => (a.low.min(b.low), a.high.min(b.high)),
            Op::Max => (a.low.max(b.low), a.high.max(b.high)),
            Op::Dist => (0, (a.high - b.low).max(b.high - a.low)),
            Op::Div | Op::Mod if a.magnitude().max(b.magnitude()) < MAX_DIVIDED => {
                self.program.is_total &= b.low > 0 || b.high < 0;
                (-a.magnitude(), a.magnitude())
            }
            _ => return None,
        };
        let step = Step::Arithmetic(op, self.load(a), self.load(b));
        Some(Number { place: Place::Step(self.push(step)), low, high }).filter(|result| result.fits())
    }

    fn select(&mut self, truth: usize, a: Number, b: Number) -> Number {
        let step = Step::Select(truth, self.load(a), self.load(b));
        Number { place: Place::Step(self.push(step)), low: a.low.min(b.low), high: a.high.max(b.high) }
    }

    fn numbers(&mut self, terms: &[Expr]) -> Option<Vec<Number>> {
        terms.iter().map(|term| self.number(term)).collect()
    }

    fn number(&mut self, term: &Expr) -> Option<Number> {
        let (op, operands) = match (sides(term), term) {
            ([true, true], Expr::Call(op, operands)) => (*op, operands),
            ([true, true], _) => return None,
            (sides, _) => return self.part(term, sides),
        };
        if op.gives_truth() {
            let truth = self.truth(term)?;
            return Some(self.select(truth, Number::constant(1), Number::constant(0)));
        }
        if op == Op::If {
            let (truth, choices) = (self.truth(&operands[0])?, self.numbers(&operands[1..])?);
            return Some(self.select(truth, choices[0], choices[1]));
        }
        match (op, &self.numbers(operands)?[..]) {
            (Op::Neg, &[a]) => self.arithmetic(Op::Sub, Number::constant(0), a),
            (Op::Abs, &[a]) => self.arithmetic(Op::Dist, Number::constant(0), a),
            (Op::Sqr, &[a]) => self.arithmetic(Op::Mul, a, a),
            (Op::Pow, &[a, Number { place: Place::Unloaded(Source::Constant, power @ 1..64), .. }]) => {
                (1..power).try_fold(a, |product, _| self.arithmetic(Op::Mul, product, a))
            }
            (_, [first, rest @ ..]) => rest.iter().try_fold(*first, |a, &b| self.arithmetic(op, a, b)),
            (_, []) => None,
        }
    }

    fn compare(&mut self, op: Op, a: Number, b: Number) -> usize {
        let shifted = i64::try_from(a.low).ok().and_then(|by| a.shifted(by).zip(b.shifted(by)));
        let (a, b) = shifted.unwrap_or((a, b));
        let (a, b) = (self.load(a), self.load(b));
        let step = self.push(match op {
            Op::Lt | Op::Ge => Step::Less(a, b),
            Op::Gt | Op::Le => Step::Less(b, a),
            _ => Step::Equal(a, b),
        });
        if matches!(op, Op::Ge | Op::Le | Op::Ne) { self.push(Step::Not(step)) } else { step }
    }

    fn combine(&mut self, logic: Logic, truths: Vec<usize>) -> Option<usize> {
        truths.into_iter().reduce(|a, b| self.push(Step::Combine(logic, a, b)))
    }

    /// The result is the last step so far.
    fn truth(&mut self, term: &Expr) -> Option<usize> {
        let (op, operands) = match term {
            Expr::Call(op, operands) if op.gives_truth() && sides(term) == [true; 2] => (*op, operands),
            _ => {
                let number = self.number(term)?;
                return Some(self.compare(Op::Ne, number, Number::constant(0)));
            }
        };
        if let (Op::In | Op::NotIn, Expr::Call(_, members)) = (op, operands.last()?) {
            let (value, members) = (self.number(&operands[0])?, self.numbers(members)?);
            let (op, logic) = if op == Op::In { (Op::Eq, Logic::Or) } else { (Op::Ne, Logic::And) };
            let truths = members.into_iter().map(|member| self.compare(op, value, member)).collect();
            return self.combine(logic, truths);
        }
        if matches!(op, Op::Lt | Op::Le | Op::Ge | Op::Gt | Op::Eq | Op::Ne) {
            let numbers = self.numbers(operands)?;
            let earlier = |right: usize| if op == Op::Ne { 0..right } else { right - 1..right };
            let pairs = (1..numbers.len()).flat_map(|right| earlier(right).map(move |left| (left, right)));
            let truths = pairs.map(|(left, right)| self.compare(op, numbers[left], numbers[right])).collect();
            return self.combine(Logic::And, truths);
        }
        let truths: Vec<usize> = operands.iter().map(|operand| self.truth(operand)).collect::<Option<_>>()?;
        match op {
            Op::And => self.combine(Logic::And, truths),
            Op::Or => self.combine(Logic::Or, truths),
            Op::Xor => self.combine(Logic::Xor, truths),
            Op::Not => Some(self.push(Step::Not(truths[0]))),
            Op::Imp => {
                let unless = self.push(Step::Not(truths[0]));
                self.combine(Logic::Or, vec![unless, truths[1]])
            }
            _ => {
                let differ =
                    truths.windows(2).map(|pair| self.push(Step::Combine(Logic::Xor, pair[0], pair[1]))).collect();
                self.combine(Logic::Or, differ).map(|any| self.push(Step::Not(any)))
            }
        }
    }
}
