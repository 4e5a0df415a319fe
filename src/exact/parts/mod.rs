//! Searches each core of a [`Decomposition`] as an instance of its own.

mod decomposition;
mod domains;

use num_bigint::BigUint;

use super::all_different::{AllDifferent, Cliques, may_have_cliques};
use super::meter::{Early, Meter};
use super::preprocessed::{ExactForm, Preprocessed};
use super::tree::backtracker::{Backtracker, Extensions};
use super::tree::findings::Findings;
use super::tree::goal::Goal;
use super::tree::product::Product;
use super::tree::restarts::Restarts;
use super::tree_portfolio::{SharingTree, TreePortfolio, settle};
use crate::csp::{Csp, Value, table_bytes};
use crate::engine::Rows;
use decomposition::Decomposition;
use domains::Domains;

/// Packing a larger core would take too long between two looks at the clock.
const MAX_CORE_BYTES: usize = 64 << 20;

/// A core, with only the values that are left.
struct Part<'a> {
    whole: ExactForm<'a>,
    variables: Vec<usize>,
    csp: Csp,
    rows: Rows,
    preprocessed: Preprocessed,
    extensions: Vec<Extensions>,
    cliques: Option<Cliques>,
}

impl<'a> Part<'a> {
    /// Takes its memory from `spare_bytes`, beyond what [`copy_bytes`] says.
    async fn new(
        whole: ExactForm<'a>,
        parts: &mut Decomposition<'_>,
        variables: Vec<usize>,
        spare_bytes: &mut usize,
        meter: &mut Meter<'_, '_>,
    ) -> Result<Self, Early> {
        let domains = &parts.domains;
        let csp = whole
            .csp
            .part_in_steps(
                &variables,
                |variable| domains.values(variable).collect(),
                async |steps| meter.spend(4 * steps).await,
            )
            .await?;
        let rows = Rows::new(&csp);
        meter.spend(500 + csp.bytes()).await?;
        let vector_bytes: usize = Preprocessed::bytes(&csp, true).iter().sum();
        let with_vectors = whole.with_vectors && vector_bytes <= *spare_bytes;
        *spare_bytes -= if with_vectors { vector_bytes } else { 0 };
        let preprocessed = Preprocessed::new(&csp, &rows, with_vectors);
        let extensions_of = |&variable: &usize| {
            let mut own = std::mem::take(parts.extensions.get_mut(variable)?);
            Some(domains.values(variable).filter_map(|value| own.get_mut(value).map(std::mem::take)).collect())
        };
        let extensions = variables.iter().filter_map(extensions_of).collect();
        Ok(Self { whole, variables, csp, rows, preprocessed, extensions, cliques: None })
    }

    async fn find_cliques(&mut self, spare_bytes: &mut usize, meter: &mut Meter<'_, '_>) -> Result<(), Early> {
        self.cliques = Cliques::find(&self.csp, &self.rows, spare_bytes, meter).await?;
        Ok(())
    }

    fn portfolio(&self, goal: Goal, domains: &Domains<'_>, preferred: &[Value]) -> TreePortfolio<'_> {
        let position =
            |&variable: &usize| domains.values(variable).position(|value| value == usize::from(preferred[variable]));
        let preferred: Vec<Value> =
            self.variables.iter().map(|variable| position(variable).unwrap_or(0) as Value).collect();
        let (csp, rows, extensions) = (&self.csp, &self.rows, &self.extensions[..]);
        let plain = ExactForm { csp, rows, preprocessed: &self.preprocessed, ..self.whole }.tree(
            goal,
            extensions,
            preferred.clone(),
        );
        let Some(cliques) = &self.cliques else { return TreePortfolio::alone(plain) };
        let space = Box::new(AllDifferent::new(csp, rows, cliques));
        let on_cliques = Backtracker::new(csp, goal, space, extensions, preferred, Restarts::RAPID);
        // The more of the instance the cliques are, the more the dearer nodes pay.
        let [plain_share, clique_share] = match 2 * cliques.tight_members() / csp.variables() {
            0 => [4, 1],
            1 | 2 => [1, 1],
            _ => [1, 4],
        };
        TreePortfolio::new(vec![SharingTree::new(plain, plain_share), SharingTree::new(on_cliques, clique_share)])
    }
}

/// The most memory of a core as an instance, with one search in lists.
fn copy_bytes(domains: &Domains<'_>, core: &[usize]) -> usize {
    let (csp, mut bytes, mut whole_tables) = (domains.csp, 0, 0);
    for &variable in core {
        let size = domains.size(variable);
        bytes += 400 + 24 * size;
        for arc in domains.rows.later_arcs(variable) {
            let (other, other_size) = (arc.other as usize, domains.size(arc.other as usize));
            if other_size > 1 {
                let is_whole = [size, other_size] == [csp.domain_size(variable), csp.domain_size(other)];
                bytes += 100;
                *if is_whole { &mut whole_tables } else { &mut bytes } += table_bytes(size, other_size) as usize;
            }
        }
    }
    bytes + whole_tables.min(4 * csp.tables().bytes())
}

/// The decomposition, with the memory that its cores leave. None if it would not help, or does not fit.
async fn decompose<'a>(
    whole: ExactForm<'a>,
    goal: Goal,
    meter: &mut Meter<'_, '_>,
) -> Result<Option<(Decomposition<'a>, usize)>, Early> {
    let [_, root_bytes] = Preprocessed::bytes(whole.csp, whole.with_vectors);
    let Some(mut spare_bytes) = whole.spare_bytes.checked_sub(2 * root_bytes) else { return Ok(None) };
    let parts = Decomposition::new(Domains::at_root(whole, meter).await?, goal, meter).await?;
    for core in &parts.cores {
        meter.spend(core.iter().map(|&variable| 4 * whole.csp.degree(variable)).sum()).await?;
        let bytes = copy_bytes(&parts.domains, core);
        if bytes > MAX_CORE_BYTES.min(spare_bytes) {
            return Ok(None);
        }
        spare_bytes -= bytes;
    }
    let helps = parts.saves_work(goal) || may_have_cliques(whole.csp, &parts.cores[0], meter).await?;
    Ok(helps.then_some((parts, spare_bytes)))
}

/// Looks only for a reason why there is no solution: an empty domain, or more variables than values in a clique.
pub(super) async fn refute(whole: ExactForm<'_>, meter: &mut Meter<'_, '_>) -> Result<(), Early> {
    let Some((mut parts, spare_bytes)) = decompose(whole, Goal::FirstSolution, meter).await? else { return Ok(()) };
    for core in std::mem::take(&mut parts.cores) {
        if may_have_cliques(whole.csp, &core, meter).await? {
            let mut part = Part::new(whole, &mut parts, core, &mut 0, meter).await?;
            let found = part.find_cliques(&mut { spare_bytes }, meter).await;
            meter.overfull_clique.iter_mut().for_each(|member| *member = part.variables[*member]);
            found?;
        }
    }
    Ok(())
}

/// The findings of the cores so far, as those of the whole.
struct Assembly {
    values: Vec<Value>,
    solutions: Product,
    is_settled: bool,
}

impl Assembly {
    fn add(&mut self, part: &Part<'_>, domains: &Domains<'_>, findings: Findings) {
        for (&variable, &position) in part.variables.iter().zip(&findings.values) {
            self.values[variable] = domains.values(variable).nth(position.into()).expect("the part has it") as Value;
        }
        self.solutions.times_large(findings.solutions());
        self.is_settled &= findings.is_settled;
    }
}

/// None if the instance is better searched whole. A limit gives an error only while nothing is established.
pub(super) async fn search(
    whole: ExactForm<'_>,
    goal: Goal,
    preferred: &[Value],
    meter: &mut Meter<'_, '_>,
) -> Result<Option<Findings>, Early> {
    let Some((mut parts, mut spare_bytes)) = decompose(whole, goal, meter).await? else { return Ok(None) };
    let (only_cliques_help, solutions) = (!parts.saves_work(goal), std::mem::replace(&mut parts.factor, Product::ONE));
    let (mut assembly, mut hard) = (Assembly { values: preferred.to_vec(), solutions, is_settled: true }, Vec::new());
    // There may be very many, so the easy ones are done one at a time.
    for core in std::mem::take(&mut parts.cores) {
        let mut bytes_left = spare_bytes;
        let mut part = Part::new(whole, &mut parts, core, &mut bytes_left, meter).await?;
        if !only_cliques_help {
            let mut portfolio = part.portfolio(goal, &parts.domains, preferred);
            portfolio.take_turn(meter, false).await?;
            if portfolio.is_over() {
                assembly.add(&part, &parts.domains, portfolio.findings());
                continue;
            }
        }
        part.find_cliques(&mut bytes_left, meter).await?;
        if only_cliques_help && part.cliques.is_none() {
            return Ok(None);
        }
        spare_bytes = bytes_left;
        hard.push(part);
    }
    let mut portfolios: Vec<TreePortfolio<'_>> =
        hard.iter().map(|part| part.portfolio(goal, &parts.domains, preferred)).collect();
    if settle(&mut portfolios, meter).await == Err(Early::Refuted) {
        return Err(Early::Refuted);
    }
    hard.iter().zip(portfolios).for_each(|(part, portfolio)| assembly.add(part, &parts.domains, portfolio.findings()));
    parts.extend(&mut assembly.values);
    let (Assembly { values, solutions, is_settled }, mut counted) = (assembly, BigUint::ZERO);
    solutions.add_to(&mut counted);
    Ok(Some(Findings { values, has_solution: counted != BigUint::ZERO, counted, is_settled }))
}
