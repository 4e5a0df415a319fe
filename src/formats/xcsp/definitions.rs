//! Constraints on three variables that may only define one of them, as PyCSP3's auxiliary variables are.
//! Whether they do is known once the whole file is read.

use std::rc::Rc;

use hashbrown::HashMap;

use super::expression::Fault;
use super::tensor::{Projections, Tensor};
use super::{Expr, Op, not_binary, scope_of};
use crate::csp::{CspBuilder, Statement};
use crate::error::Result;

#[derive(Clone)]
pub(super) enum Content {
    /// A variable equals a term on the other two.
    Equation(usize, Expr),
    /// One that does not split into pairs.
    Tuples(Tensor),
}

pub(super) struct Definition {
    pub(super) construct: String,
    pub(super) line: u64,
    pub(super) statement: Statement,
    pub(super) scope: Vec<usize>,
    pub(super) content: Content,
    /// The constraint of which it is a part, if that is small enough to try in its place.
    pub(super) whole: Option<Rc<Expr>>,
}

impl Content {
    pub(super) fn equation(predicate: &Expr) -> Option<Self> {
        let Expr::Call(Op::Eq, sides) = predicate else { return None };
        let ([Expr::Variable(variable), term] | [term, Expr::Variable(variable)]) = &sides[..] else { return None };
        let others = scope_of(std::slice::from_ref(term));
        (others.len() == 2 && !others.contains(variable)).then(|| Self::Equation(*variable, term.clone()))
    }
}

fn others(scope: &[usize], variable: usize) -> [usize; 2] {
    let others: Vec<usize> = scope.iter().copied().filter(|&other| other != variable).collect();
    [others[0], others[1]]
}

fn derive_by_term(builder: &mut CspBuilder, variable: usize, scope: [usize; 2], term: &Expr) -> Result<()> {
    let (term, [rows, columns]) = (term.renumbered(&scope), scope.map(|other| builder.domain(other).clone()));
    builder.spend_work((rows.len() * columns.len()) as u128 * term.size())?;
    builder.derive(variable, scope, &mut |[row, column]| match term
        .value(&[rows.numbers()[row], columns.numbers()[column]])
    {
        Err(Fault::Undefined) => Ok(None),
        value => Ok(Some(value?)),
    })
}

/// The constraints on a variable that some definition has.
#[derive(Default)]
struct Usage {
    definitions: Vec<[usize; 3]>,
    /// The other variables of its tables.
    neighbours: Vec<usize>,
}

struct Usages(HashMap<usize, Usage>);

impl Usages {
    fn of(builder: &CspBuilder, definitions: &[Definition]) -> Self {
        let mut usages: HashMap<usize, Usage> = HashMap::new();
        for Definition { scope, .. } in definitions {
            let scope = [scope[0], scope[1], scope[2]];
            scope.iter().for_each(|&variable| usages.entry(variable).or_default().definitions.push(scope));
        }
        for [variable, other] in builder.posted_scopes().flat_map(|[a, b]| [[a, b], [b, a]]) {
            if let Some(usage) = usages.get_mut(&variable).filter(|usage| usage.definitions.len() == 1) {
                usage.neighbours.push(other);
            }
        }
        Self(usages)
    }

    /// The other two variables of its definition, in ascending order, if it has only one.
    fn sources(&self, variable: usize) -> Option<[usize; 2]> {
        let [scope] = self.0.get(&variable)?.definitions[..] else { return None };
        let [a, b] = others(&scope, variable);
        Some([a.min(b), a.max(b)])
    }

    fn is_in_no_table(&self, variable: usize) -> bool {
        self.sources(variable).is_some() && self.0[&variable].neighbours.is_empty()
    }

    /// Whether its tables would all become tables on its two sources, were it auxiliary.
    fn stays_on_its_sources(&self, variable: usize) -> bool {
        self.sources(variable).is_some_and(|sources| {
            let stays = |other: &usize| sources.contains(other) || self.sources(*other) == Some(sources);
            self.0[&variable].neighbours.iter().all(stays)
        })
    }
}

/// How a definition enters the instance.
enum Plan {
    ByTerm(usize, Expr),
    /// With the place of the auxiliary variable.
    ByTuples(usize, Tensor),
    Pairs(Projections),
    NotBinary {
        was_tried: bool,
    },
}

impl Plan {
    /// It takes the first that works: an auxiliary variable in no table, pairs, an auxiliary variable in tables.
    fn of(builder: &mut CspBuilder, scope: &[usize], content: Content, usages: &Usages) -> Result<Self> {
        let (equation, tensor) = match content {
            Content::Equation(variable, term) if usages.is_in_no_table(variable) => {
                return Ok(Self::ByTerm(variable, term));
            }
            Content::Equation(variable, term) => {
                let tensor = Tensor::of(builder, scope, &term.equals(Expr::Variable(variable)))?;
                if let Some(projections) = tensor.as_ref().map_or(Ok(None), |tensor| tensor.split(builder))? {
                    return Ok(Self::Pairs(projections));
                }
                (Some((variable, term)), tensor)
            }
            Content::Tuples(tensor) => (None, Some(tensor)),
        };
        let place_where = |is_fit: fn(&Usages, usize) -> bool| {
            let tensor = tensor.as_ref()?;
            (0..3).rfind(|&place| is_fit(usages, tensor.scope[place]) && tensor.decides(place))
        };
        let place = place_where(Usages::is_in_no_table).or_else(|| place_where(Usages::stays_on_its_sources));
        Ok(match (place, tensor, equation) {
            (Some(place), Some(tensor), _) => Self::ByTuples(place, tensor),
            (.., Some((variable, term))) if usages.stays_on_its_sources(variable) => Self::ByTerm(variable, term),
            (_, tensor, _) => Self::NotBinary { was_tried: tensor.is_some() },
        })
    }
}

/// The projections of a whole constraint, if it splits into them.
fn split(builder: &mut CspBuilder, whole: &Expr) -> Result<Option<Projections>> {
    let scope = scope_of(std::slice::from_ref(whole));
    Tensor::of(builder, &scope, whole)?.map_or(Ok(None), |tensor| tensor.split(builder))
}

#[derive(Default)]
pub(super) struct Definitions(Vec<Definition>);

impl Definitions {
    pub(super) fn add(&mut self, builder: &mut CspBuilder, definition: Definition) -> Result<()> {
        let expression_bytes = |term: &Expr| term.size() * size_of::<Expr>() as u128;
        let own = match &definition.content {
            Content::Equation(_, term) => expression_bytes(term),
            Content::Tuples(tensor) => tensor.allowed.len() as u128 / 8,
        };
        let is_counted = |whole: &&Rc<Expr>| self.0.last().is_some_and(|last| last.is_part_of(whole));
        let whole =
            definition.whole.as_ref().filter(|whole| !is_counted(whole)).map_or(0, |whole| expression_bytes(whole));
        self.0.push(definition);
        builder.spend_bytes(512 + own + whole)
    }

    /// Every other constraint must be posted.
    pub(super) fn post_all(self, builder: &mut CspBuilder) -> Result<()> {
        if self.0.is_empty() {
            return Ok(());
        }
        let usages = Usages::of(builder, &self.0);
        for parts in self.0.chunk_by(|a, b| a.whole.as_ref().is_some_and(|whole| b.is_part_of(whole))) {
            builder.statement = parts[0].statement;
            post_parts(builder, parts, &usages).map_err(|error| error.at_line(parts[0].line))?;
        }
        match builder
            .move_tables_off_auxiliaries()?
            .and_then(|stuck| self.0.iter().find(|own| own.scope.contains(&stuck)))
        {
            Some(own) => Err(not_binary(&own.construct, &own.scope, builder, true).at_line(own.line)),
            None => Ok(()),
        }
    }
}

impl Definition {
    fn is_part_of(&self, whole: &Rc<Expr>) -> bool {
        self.whole.as_ref().is_some_and(|own| Rc::ptr_eq(own, whole))
    }
}

/// Posts the definitions of one constraint, or else that constraint as a whole.
fn post_parts(builder: &mut CspBuilder, parts: &[Definition], usages: &Usages) -> Result<()> {
    let plans = parts.iter().map(|part| Plan::of(builder, &part.scope, part.content.clone(), usages));
    let plans: Vec<_> = plans.collect::<Result<_>>()?;
    // Where the whole splits, a variable that is in tables stays one that searches see.
    let is_last_resort = |plan: &Plan| match plan {
        Plan::ByTerm(variable, _) => !usages.is_in_no_table(*variable),
        Plan::ByTuples(place, tensor) => !usages.is_in_no_table(tensor.scope[*place]),
        Plan::Pairs(_) => false,
        Plan::NotBinary { .. } => true,
    };
    if let Some(whole) = parts[0].whole.as_ref().filter(|_| plans.iter().any(is_last_resort))
        && let Some(projections) = split(builder, whole)?
    {
        return projections.post(builder);
    }
    parts.iter().zip(plans).try_for_each(|(Definition { construct, scope, .. }, plan)| match plan {
        Plan::NotBinary { was_tried } => Err(not_binary(construct, scope, builder, was_tried)),
        Plan::ByTerm(variable, term) => derive_by_term(builder, variable, others(scope, variable), &term),
        Plan::ByTuples(place, tensor) => {
            let domain = builder.domain(scope[place]).clone();
            builder.derive(scope[place], others(scope, scope[place]), &mut |others| {
                Ok(tensor.completions(place, others).next().map(|own| domain.numbers()[own]))
            })
        }
        Plan::Pairs(projections) => projections.post(builder),
    })
}
