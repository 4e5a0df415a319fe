//! Finds the answers of an outside solver among all else that it prints.
//!
//! Each form of answer is looked for on its own, so that a log line which seems to open one hides no other.

use std::collections::VecDeque;

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::solution::{assignment_in_order, parse_assignment, parse_values};
use crate::csp::{Csp, Value};
use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Said {
    Satisfiable,
    Unsatisfiable,
    Unknown,
}

impl Said {
    fn named(words: &str) -> Option<Self> {
        match &*words.trim().to_uppercase() {
            "SATISFIABLE" | "SOLVED" | "OPTIMUM FOUND" => Some(Self::Satisfiable),
            "UNSATISFIABLE" => Some(Self::Unsatisfiable),
            "UNKNOWN" | "UNSUPPORTED" => Some(Self::Unknown),
            _ => None,
        }
    }
}

/// Each `end` is the number of bytes that had been printed once the thing was whole.
#[derive(Debug, Default)]
pub(crate) struct SolverOutput {
    /// The last verdict, and its end.
    pub(crate) said: Option<(Said, usize)>,
    /// The fewest violations of any assignment, counted here, and the end of the first that has them.
    pub(crate) best: Option<(u64, usize)>,
    /// What is wrong with the last answer that is no assignment.
    pub(crate) fault: Option<Error>,
    /// The solver's own word.
    pub(crate) evaluations: Option<u64>,
    pub(crate) checks: Option<u64>,
}

struct Scanner<'a> {
    csp: &'a Csp,
    found: SolverOutput,
    /// An `<instantiation>` that is not yet closed, and whether it comes in `v` lines.
    open: Option<(String, bool)>,
    /// The latest `v` lines of plain values that are no assignment yet, and the number of their values.
    value_lines: VecDeque<Vec<String>>,
    values: usize,
}

impl SolverOutput {
    /// For the instance as bitcsp writes it in XCSP3.
    pub(crate) fn read(bytes: &[u8], csp: &Csp) -> Self {
        let mut scanner = Scanner { csp, found: Self::default(), open: None, value_lines: VecDeque::new(), values: 0 };
        let (mut start, mut json_end) = (0, 0);
        for raw in bytes.split_inclusive(|byte| b"\n\r".contains(byte)) {
            if let Some(brace) = raw.iter().position(|&byte| byte == b'{').filter(|brace| start + brace >= json_end) {
                json_end = scanner.json(bytes, start + brace).unwrap_or(json_end);
            }
            // Some solvers colour their lines even in a file.
            let line = String::from_utf8_lossy(raw);
            let line = console::strip_ansi_codes(&line);
            scanner.line(line.trim_start_matches('\u{feff}').trim(), start + raw.trim_ascii_end().len());
            start += raw.len();
        }
        scanner.finish()
    }
}

impl Scanner<'_> {
    fn is_solved(&self) -> bool {
        matches!(self.found.best, Some((0, _)))
    }

    /// Returns whether it is an assignment. Once there is a solution, no other is looked at.
    fn offer(&mut self, parse: impl FnOnce(&Csp) -> Result<Vec<Value>>, end: usize) -> bool {
        if self.is_solved() {
            return true;
        }
        let values = match parse(self.csp) {
            Ok(values) => values,
            Err(error) => {
                self.found.fault = Some(error.without_own_line());
                return false;
            }
        };
        let violations = (self.csp.violated(&values).count() + usize::from(self.csp.contradiction().is_some())) as u64;
        if self.found.best.is_none_or(|(fewest, _)| violations < fewest) {
            self.found.best = Some((violations, end));
        }
        true
    }

    fn verdict(&mut self, words: &str, end: usize) {
        let said = Said::named(words).filter(|&said| self.found.said.is_none_or(|(before, _)| before != said));
        self.found.said = said.map(|said| (said, end)).or(self.found.said);
    }

    /// Reads the object that starts there, if one does, and returns its end.
    fn json(&mut self, bytes: &[u8], start: usize) -> Option<usize> {
        #[derive(Deserialize)]
        struct Fields {
            status: Option<serde_json::Value>,
            assignment: Option<IgnoredAny>,
            evaluations: Option<serde_json::Value>,
            checks: Option<serde_json::Value>,
        }
        let mut objects = serde_json::Deserializer::from_slice(&bytes[start..]).into_iter();
        let Fields { status, assignment, evaluations, checks } = objects.next()?.ok()?;
        let end = start + objects.byte_offset();
        self.verdict(status.as_ref().and_then(|status| status.as_str()).unwrap_or_default(), end);
        if assignment.is_some() {
            self.offer(|csp| parse_assignment(&String::from_utf8_lossy(&bytes[start..end]), csp), end);
        }
        self.found.evaluations = evaluations.and_then(|count| count.as_u64()).or(self.found.evaluations);
        self.found.checks = checks.and_then(|count| count.as_u64()).or(self.found.checks);
        Some(end)
    }

    fn line(&mut self, line: &str, end: usize) {
        let (key, rest) = line.split_once([' ', '\t']).unwrap_or((line, ""));
        let values = if line.starts_with("v<") { Some(&line[1..]) } else { (key == "v").then_some(rest) };
        if self.instantiation(line, values, end) {
            return;
        }
        match key {
            "v" => self.plain_values(rest, end),
            "s" | "status" => self.verdict(rest, end),
            "c" | "d" => self.counter(rest),
            "assignment" | "best" => {
                // A log line may start with these words too, and is then no faulty answer.
                let fault = self.found.fault.take();
                self.offer(|csp| parse_assignment(line, csp), end);
                self.found.fault = fault;
            }
            _ => self.counter(line),
        }
    }

    /// Returns whether the line is a `v` line of an instantiation.
    fn instantiation(&mut self, line: &str, values: Option<&str>, end: usize) -> bool {
        const CLOSE: &str = "</instantiation>";
        let part = match (line.rfind("<instantiation"), &self.open) {
            (Some(start), _) => {
                self.open = Some((String::new(), values.is_some()));
                &line[start..]
            }
            (None, Some((_, true))) => values.unwrap_or_default(),
            (None, Some((_, false))) => line,
            (None, None) => return false,
        };
        let (text, is_in_value_lines) = self.open.as_mut().expect("one is open");
        let (is_taken, close) = (*is_in_value_lines && values.is_some(), part.find(CLOSE));
        text.extend([&part[..close.map_or(part.len(), |close| close + CLOSE.len())], "\n"]);
        if let Some((text, _)) = self.open.take_if(|_| close.is_some()) {
            self.offer(|csp| parse_assignment(&text, csp), end);
        }
        is_taken
    }

    /// An assignment may take several lines, and a solver may print many. So the latest lines are tried whenever
    /// they hold a value for each variable.
    fn plain_values(&mut self, text: &str, end: usize) {
        let Ok(values) = parse_values(text) else { return };
        self.values += values.len();
        self.value_lines.push_back(values);
        while self.values > self.csp.variables() && self.value_lines.len() > 1 {
            self.values -= self.value_lines.pop_front().map_or(0, |values| values.len());
        }
        if self.values == self.csp.variables() {
            let values = self.value_lines.iter().flatten().cloned().collect();
            if self.offer(|csp| assignment_in_order(values, csp), end) {
                (self.value_lines, self.values) = Default::default();
            }
        }
    }

    /// `evaluations 12`, with a colon or an equals sign or in capitals, or at the end `, 12 evaluations`.
    fn counter(&mut self, text: &str) {
        let words = text.rsplit(',').next().unwrap_or_default().split([' ', '\t', ':', '=']);
        let mut words = words.filter(|word| !word.is_empty());
        let (Some(first), Some(second), None) = (words.next(), words.next(), words.next()) else { return };
        for (name, counter) in [("evaluations", &mut self.found.evaluations), ("checks", &mut self.found.checks)] {
            let count = |word: &str, number: &str| number.parse().ok().filter(|_| word.eq_ignore_ascii_case(name));
            *counter = count(first, second).or(count(second, first)).or(*counter);
        }
    }

    fn finish(mut self) -> SolverOutput {
        let values: Vec<String> = std::mem::take(&mut self.value_lines).into_iter().flatten().collect();
        // Such as `v 1.2 is starting`, which is no attempt at an answer.
        if values.first().is_some_and(|first| first.parse::<i64>().is_ok()) {
            self.offer(|csp| assignment_in_order(values, csp), 0);
        }
        if let Some((_, true)) = self.open {
            self.found.fault = Some(Error::input("its <instantiation> is not closed"));
        }
        self.found
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::csp::CspBuilder;

    const ANSWERS: [&str; 5] = [
        "\u{feff}v 0 1 2",
        "\u{1b}[1mv 0\u{1b}[0m\rc a comment\r\nv\t1 2",
        "{\n \"assignment\": [0, 1, 2]\n} took 3 s",
        "12:00 <instantiation>\n<list> a b c </list>\n<values> 0 1 2 </values> </instantiation> done",
        "v <instantiation> <list> a b c </list>\nc a comment\nv <values> 0 1 2 </values> </instantiation>",
    ];
    const LOG_WORDS: [&str; 16] = [
        "\n",
        "\nv ",
        "\ns ",
        "\nc ",
        "\nbest found ",
        "{",
        "\"status\"",
        ":",
        "[",
        "\nx <instantiation>",
        "</instantiation>",
        "2 ",
        "é",
        "a=",
        "2x9 ",
        "checks ",
    ];

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn no_log_hides_a_solution_or_makes_one(
            answer in prop::sample::select(&ANSWERS[..]),
            logs in prop::array::uniform2(prop::collection::vec(prop::sample::select(&LOG_WORDS[..]), 0..30)),
        ) {
            let mut builder = CspBuilder::default();
            ["a", "b", "c"].iter().for_each(|name| _ = builder.variable(name, 0..3).unwrap());
            (0..2).for_each(|first| builder.constrain(first, first + 1, |a, b| a < b).unwrap());
            let (csp, [before, after]) = (builder.build().unwrap(), logs.map(|words| words.concat()));
            let best = |text: String| SolverOutput::read(text.as_bytes(), &csp).best;
            let without_answer = best(format!("{before}\n{after}"));
            prop_assert!(without_answer.is_none_or(|(violations, _)| violations > 0));
            let (violations, end) = best(format!("{before}\n{answer}\n{after}")).unwrap();
            prop_assert!(violations == 0 && (before.len() + 2..=before.len() + 1 + answer.len()).contains(&end));
        }
    }
}
