//! What `solve --explain` adds to the answer.

use serde::Serialize;

use crate::csp::Csp;
use crate::explain::{Core, CoreConstraint};
use crate::formats::solution::printed_name;

/// All are None without a core.
#[derive(Serialize)]
pub(super) struct Explanation<'a> {
    core: Option<Vec<&'a [String]>>,
    core_ids: Option<Vec<Option<&'a str>>>,
    core_lines: Option<Vec<Option<u64>>>,
    core_minimal: Option<bool>,
    #[serde(skip)]
    source: Option<&'a Core>,
}

impl<'a> Explanation<'a> {
    pub(super) fn new(source: Option<&'a Core>) -> Self {
        let members = || source.map(|core| core.constraints.iter());
        Self {
            core: members().map(|all| all.map(|own| &own.names[..]).collect()),
            core_ids: members().map(|all| all.map(|own| own.origin.id.as_deref()).collect()),
            core_lines: members().map(|all| all.map(|own| own.origin.line).collect()),
            core_minimal: source.map(|core| core.is_minimal),
            source,
        }
    }

    /// What the core is, and then each of its constraints.
    pub(super) fn lines(&self, csp: &Csp) -> Vec<String> {
        let Some(Core { constraints, is_minimal }) = self.source else { return Vec::new() };
        let (count, variables) = (constraints.len(), constraints.iter().flat_map(|own| &own.places));
        let is_graph = constraints.iter().all(|own| own.places.len() == 2 && own.origin == Default::default());
        let what = match csp.colours().filter(|_| is_graph) {
            Some(colours) => {
                let vertices = variables.collect::<hashbrown::HashSet<_>>().len();
                format!("a subgraph of {vertices} vertices and {count} edge(s) needs more than {colours} colour(s)")
            }
            None if count == 1 => "1 constraint has no solution".to_owned(),
            None => format!("{count} constraints have no solution together"),
        };
        let quality =
            if *is_minimal { "none can be left out" } else { "this is the smallest so far, and may not be minimal" };
        let members = constraints.iter().map(|CoreConstraint { names, origin, .. }| {
            let names: Vec<_> = names.iter().map(|name| printed_name(name)).collect();
            format!("{}{origin}", if names.is_empty() { "on no variable".to_owned() } else { names.join(" ") })
        });
        [format!("{what}; {quality}")].into_iter().chain(members).collect()
    }
}
