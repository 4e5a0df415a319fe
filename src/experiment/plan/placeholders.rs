//! The words in braces that a command may hold.

use std::path::Path;

use crate::error::{Result, refuse};

const NAMES: [&str; 5] = ["seed", "time_limit", "max_evals", "max_checks", "instance"];

/// Only the time limit is enforced.
#[derive(Clone, Copy)]
pub(crate) struct Budgets {
    pub(crate) time_limit: f64,
    pub(crate) max_evals: Option<u64>,
    pub(crate) max_checks: Option<u64>,
}

impl Budgets {
    fn counts(self) -> [(&'static str, Option<u64>); 2] {
        [("{max_evals}", self.max_evals), ("{max_checks}", self.max_checks)]
    }
}

pub(crate) fn filled(word: &str, instance: &Path, seed: u64, budgets: Budgets) -> String {
    let mut word = word.replace("{seed}", &seed.to_string()).replace("{time_limit}", &budgets.time_limit.to_string());
    for (placeholder, budget) in budgets.counts() {
        word = budget.map_or(word.clone(), |budget| word.replace(placeholder, &budget.to_string()));
    }
    // Last, since a path may hold braces of its own.
    word.replace("{instance}", &instance.to_string_lossy())
}

/// The names in braces. Those of a script itself are left out: after `$`, within quotes, or a statement of awk.
fn names_in(word: &str) -> Vec<&str> {
    let (mut names, mut quote) = (Vec::new(), None);
    for (place, letter) in word.char_indices() {
        match letter {
            '\'' | '"' if quote.is_none_or(|open| open == letter) => quote = quote.xor(Some(letter)),
            '{' if quote.is_none() && !word[..place].ends_with('$') => {
                names.extend(word[place + 1..].split_once('}').map(|(name, _)| name));
            }
            _ => {}
        }
    }
    names.retain(|name| {
        name.starts_with(|first: char| first.is_ascii_alphabetic())
            && name.chars().all(|letter| letter.is_ascii_alphanumeric() || "_-".contains(letter))
            && !["print", "next", "exit", "getline"].contains(name)
    });
    names
}

pub(crate) fn check_placeholders(word: &str, budgets: Budgets) -> Result<()> {
    if let Some((placeholder, _)) = budgets.counts().iter().find(|(own, budget)| budget.is_none() && word.contains(own))
    {
        refuse!("the command has {placeholder}, but the profile sets no such budget");
    }
    if let Some(name) = names_in(word).into_iter().find(|name| !NAMES.contains(name)) {
        let known = NAMES.map(|name| format!("{{{name}}}")).join(", ");
        refuse!(
            "{{{name}}} is no placeholder; there are {known}. Braces of a script's own can be written {{ {name} }}"
        );
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_braces_of_a_script_are_no_placeholders() {
        assert_eq!(super::names_in("mine --budget={max_eval} '{x}' {time-limit}"), ["max_eval", "time-limit"]);
        for script in ["echo ${HOME} {1..3} {a,b} {}", "print(f\"it's {x}\")", "{print}", "{ x }", "{x"] {
            assert_eq!(super::names_in(script), [""; 0], "{script}");
        }
    }
}
