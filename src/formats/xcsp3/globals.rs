//! Global constraints, rewritten as expressions. One that is then on more than two variables is refused.

use super::Reader;
use super::constraints::Arguments;
use crate::error::{Result, quoted, refuse};
use crate::formats::parse_integer;
use crate::formats::xcsp::{Expr, Op, parse_range};
use crate::formats::xml::Element;

fn equal(left: &Expr, right: &Expr) -> Expr {
    Op::Eq.of([left.clone(), right.clone()])
}

fn equals(term: &Expr, value: i64) -> Expr {
    equal(term, &Expr::Constant(value))
}

fn sum(terms: impl IntoIterator<Item = Expr>) -> Expr {
    Op::Add.of(terms.into_iter().chain([Expr::Constant(0)]))
}

fn within(term: &Expr, low: i64, high: i64) -> Expr {
    Op::Le.of([Expr::Constant(low), term.clone(), Expr::Constant(high)])
}

fn comparison(name: &str) -> Result<Op> {
    match Op::named(name) {
        Some((op @ (Op::Lt | Op::Le | Op::Ge | Op::Gt | Op::Eq | Op::Ne), _)) => Ok(op),
        _ => refuse!("{} is not a comparison", quoted(name)),
    }
}

fn start_index(list: &Element) -> Result<i64> {
    let start = list.attribute("startIndex").map_or(Ok(0), parse_integer)?;
    if i32::try_from(start).is_err() {
        refuse!("the `startIndex` {start} is too large");
    }
    Ok(start)
}

/// Makes the predicate that a term meets a condition.
type Condition = Box<dyn Fn(&Expr) -> Expr>;

/// One global constraint being read.
struct Global<'a, 'b> {
    reader: &'a mut Reader<'b>,
    element: &'a Element,
    arguments: Arguments<'a>,
    construct: String,
}

impl Reader<'_> {
    pub(super) fn post_global(&mut self, element: &Element, arguments: Arguments<'_>) -> Result<()> {
        let mut global = Global { reader: self, element, arguments, construct: format!("<{}>", element.name) };
        match &*element.name {
            "allDifferent" => global.all_different(),
            "allEqual" => global.all_equal(),
            "ordered" => global.ordered(),
            "instantiation" => global.instantiation(),
            "channel" => global.channel(),
            "noOverlap" => global.no_overlap(),
            "element" => global.element(),
            "sum" | "count" | "minimum" | "maximum" => global.aggregate(),
            name => Err(element.error(format!("the constraint <{name}> is not supported"))),
        }
    }
}

impl Global<'_, '_> {
    fn post(&mut self, predicate: &Expr) -> Result<()> {
        self.reader.predicates.post(self.reader.builder, &self.construct, predicate)
    }

    fn post_all_different(&mut self, terms: &[Expr], except: &[Expr]) -> Result<()> {
        self.reader.predicates.post_all_different(self.reader.builder, &self.construct, terms, except)
    }

    /// The `<list>`, or the element's own text. `others` are the other children that it may have.
    fn list(&mut self, others: &[&str]) -> Result<Vec<Expr>> {
        self.element.allow_children(&[&["list"], others].concat())?;
        self.reader.terms(self.element.child("list").unwrap_or(self.element), self.arguments)
    }

    fn optional(&mut self, name: &str) -> Result<Option<Vec<Expr>>> {
        self.element.child(name).map(|child| self.reader.terms(child, self.arguments)).transpose()
    }

    fn required(&mut self, name: &str) -> Result<Vec<Expr>> {
        self.reader.terms(self.element.required_child(name)?, self.arguments)
    }

    fn expect_length(&self, name: &str, terms: &[Expr], expected: usize) -> Result<()> {
        if terms.len() != expected {
            refuse!("{} needs {expected} <{name}>, not {}", self.construct, terms.len());
        }
        Ok(())
    }

    fn all_different(&mut self) -> Result<()> {
        let except = self.optional("except")?.unwrap_or_default();
        let Some(matrix) = self.element.child("matrix") else {
            let terms = self.list(&["except"])?;
            return self.post_all_different(&terms, &except);
        };
        self.element.allow_children(&["matrix", "except"])?;
        let rows = matrix.locate(|| self.matrix(matrix.text.trim()))?;
        let columns = (0..rows[0].len()).map(|column| rows.iter().map(|row| row[column].clone()).collect::<Vec<_>>());
        for line in rows.iter().cloned().chain(columns) {
            self.post_all_different(&line.into_iter().flatten().collect::<Vec<_>>(), &except)?;
        }
        Ok(())
    }

    /// At least one row, all of one length, from `x[][]` or `(a,b)(c,d)`. A cell without a variable is None.
    fn matrix(&mut self, text: &str) -> Result<Vec<Vec<Option<Expr>>>> {
        if !text.starts_with('(') {
            let (cells, extents) = self.reader.names.cells(text)?;
            let [_, width] = extents[..] else { refuse!("the matrix {} does not have two dimensions", quoted(text)) };
            return Ok(cells
                .chunks(width)
                .map(|row| row.iter().map(|cell| cell.map(Expr::Variable)).collect())
                .collect());
        }
        let (mut rows, mut cells): (Vec<Vec<_>>, u128) = (Vec::new(), 0);
        for row in text.split_inclusive(')') {
            let Some(inside) = row.trim().strip_prefix('(').and_then(|row| row.strip_suffix(')')) else {
                refuse!("expected a row such as (x,y), found {}", quoted(row))
            };
            rows.push(self.reader.parse(&inside.replace(',', " "), self.arguments)?.into_iter().map(Some).collect());
            cells += rows[0].len() as u128;
            self.reader.builder.expect_constraints(cells)?;
            if rows[rows.len() - 1].len() != rows[0].len() {
                refuse!("the rows of the matrix differ in length");
            }
        }
        Ok(rows)
    }

    fn all_equal(&mut self) -> Result<()> {
        self.list(&[])?.windows(2).try_for_each(|pair| self.post(&equal(&pair[0], &pair[1])))
    }

    fn ordered(&mut self) -> Result<()> {
        let terms = self.list(&["lengths", "operator"])?;
        let op = match self.element.attribute("case") {
            Some("increasing") => Op::Le,
            Some("strictlyIncreasing") => Op::Lt,
            Some("decreasing") => Op::Ge,
            Some("strictlyDecreasing") => Op::Gt,
            _ => comparison(self.element.required_child("operator")?.text.trim())?,
        };
        let gaps = terms.len().saturating_sub(1);
        let lengths = self.optional("lengths")?.unwrap_or_else(|| vec![Expr::Constant(0); gaps]);
        self.expect_length("lengths", &lengths, gaps)?;
        terms
            .windows(2)
            .zip(lengths)
            .try_for_each(|(pair, length)| self.post(&op.of([sum([pair[0].clone(), length]), pair[1].clone()])))
    }

    fn instantiation(&mut self) -> Result<()> {
        let (terms, values) = (self.list(&["values"])?, self.required("values")?);
        self.expect_length("values", &values, terms.len())?;
        terms.iter().zip(&values).try_for_each(|(term, value)| self.post(&equal(term, value)))
    }

    /// `x[i] = j` implies `y[j] = i`, and the converse when the lists are equally long.
    fn channel(&mut self) -> Result<()> {
        if self.element.child("value").is_some() {
            let (flags, value) = (self.list(&["value"])?, self.required("value")?);
            self.expect_length("value", &value, 1)?;
            let start = start_index(self.element.required_child("list")?)?;
            self.post(&within(&value[0], start, start + flags.len() as i64 - 1))?;
            return (start..)
                .zip(&flags)
                .try_for_each(|(index, flag)| self.post(&Op::Iff.of([equals(flag, 1), equals(&value[0], index)])));
        }
        let lists = match &self.element.children[..] {
            [] => [self.element; 2],
            [only] if only.name == "list" => [only; 2],
            [first, second] if first.name == "list" && second.name == "list" => [first, second],
            _ => refuse!("<channel> takes one or two <list>"),
        };
        let (from, to) = (self.reader.terms(lists[0], self.arguments)?, self.reader.terms(lists[1], self.arguments)?);
        let (from_start, to_start) = (start_index(lists[0])?, start_index(lists[1])?);
        self.reader.builder.expect_constraints(from.len() as u128 * to.len() as u128)?;
        let link = if from.len() == to.len() { Op::Iff } else { Op::Imp };
        for (i, x) in (from_start..).zip(&from) {
            self.post(&within(x, to_start, to_start + to.len() as i64 - 1))?;
            (to_start..).zip(&to).try_for_each(|(j, y)| self.post(&link.of([equals(x, j), equals(y, i)])))?;
        }
        Ok(())
    }

    fn no_overlap(&mut self) -> Result<()> {
        self.element.allow_children(&["origins", "lengths"])?;
        if self.element.required_child("origins")?.text.trim_start().starts_with('(') {
            refuse!("<noOverlap> in several dimensions is not binary");
        }
        let (origins, lengths) = (self.required("origins")?, self.required("lengths")?);
        self.expect_length("lengths", &lengths, origins.len())?;
        let ignores_empty = self.element.attribute("zeroIgnored") != Some("false");
        let precedes =
            |a: usize, b: usize| Op::Le.of([sum([origins[a].clone(), lengths[a].clone()]), origins[b].clone()]);
        self.reader.predicates.post_pairs(self.reader.builder, &self.construct, origins.len(), |a, b| {
            let empty = [a, b].into_iter().filter(|_| ignores_empty).map(|task| equals(&lengths[task], 0));
            Op::Or.of(empty.chain([precedes(a, b), precedes(b, a)]))
        })
    }

    fn element(&mut self) -> Result<()> {
        let terms = self.list(&["index", "value", "condition"])?;
        let meets = self.condition()?;
        let Some(index) = self.element.child("index") else {
            return self.post(&Op::Or.of(terms.iter().map(meets)));
        };
        if index.attribute("rank").is_some_and(|rank| rank != "any") {
            refuse!("<element> with a `rank` is not supported");
        }
        let (index, start) =
            (self.reader.term(index, self.arguments)?, start_index(self.element.required_child("list")?)?);
        self.post(&within(&index, start, start + terms.len() as i64 - 1))?;
        (start..)
            .zip(&terms)
            .try_for_each(|(position, term)| self.post(&Op::Imp.of([equals(&index, position), meets(term)])))
    }

    fn aggregate(&mut self) -> Result<()> {
        let total = match &*self.element.name {
            "sum" => {
                let terms = self.list(&["coeffs", "condition"])?;
                let coefficients = self.optional("coeffs")?.unwrap_or_else(|| vec![Expr::Constant(1); terms.len()]);
                self.expect_length("coeffs", &coefficients, terms.len())?;
                sum(terms.into_iter().zip(coefficients).map(|(term, coefficient)| Op::Mul.of([term, coefficient])))
            }
            "count" => {
                let (terms, values) = (self.list(&["values", "condition"])?, self.required("values")?);
                self.reader.builder.expect_bytes((terms.len() * values.len() * size_of::<Expr>()) as u128)?;
                let values = Op::Set.of(values);
                sum(terms.into_iter().map(|term| Op::In.of([term, values.clone()])))
            }
            name => match self.list(&["condition"])? {
                terms if terms.is_empty() => refuse!("{} has an empty list", self.construct),
                terms => if name == "minimum" { Op::Min } else { Op::Max }.of(terms),
            },
        };
        let meets = self.condition()?;
        self.post(&meets(&total))
    }

    /// The test in a `<condition>` such as `(le,10)` or `(in,1..3)`, or in a `<value>`.
    fn condition(&mut self) -> Result<Condition> {
        if let Some(value) = self.element.child("value") {
            let value = self.reader.term(value, self.arguments)?;
            return Ok(Box::new(move |term| equal(term, &value)));
        }
        let text = self.element.required_child("condition")?.text.trim();
        let Some((name, operand)) = text.strip_prefix('(').and_then(|text| text.strip_suffix(')')?.split_once(','))
        else {
            refuse!("expected a condition such as (le,10), found {}", quoted(text));
        };
        let (name, operand) = (name.trim(), operand.trim());
        if name != "in" && name != "notin" {
            let (op, bound) = (comparison(name)?, self.reader.parse(operand, self.arguments)?);
            self.expect_length("condition", &bound, 1)?;
            return Ok(Box::new(move |term| op.of([term.clone(), bound[0].clone()])));
        }
        let members = operand.trim_start_matches("set").trim_matches(['{', '}', '(', ')']).split([',', ' ']);
        let ranges: Vec<(i64, i64)> =
            members.filter(|member| !member.is_empty()).map(parse_range).collect::<Result<_>>()?;
        let is_negated = name == "notin";
        Ok(Box::new(move |term| {
            let inside = Op::Or.of(ranges.iter().map(|&(low, high)| within(term, low, high)));
            if is_negated { Op::Not.of([inside]) } else { inside }
        }))
    }
}
