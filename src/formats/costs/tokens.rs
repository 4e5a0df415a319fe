//! A file as a stream of tokens, in which line ends mean nothing.

use crate::error::{Result, refuse};
use crate::formats::lines::Lines;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Syntax {
    Wcsp,
    /// Quotes, commas and colons are blanks too, a bracket is a token, and there are comments.
    Cfn,
}

pub(super) struct Tokens<'l, 'a> {
    lines: &'l mut Lines<'a>,
    syntax: Syntax,
    line: String,
    /// Where the rest of the line starts.
    rest: usize,
}

impl<'l, 'a> Tokens<'l, 'a> {
    /// Puts the line on the errors of `read`, which must take all tokens.
    pub(super) fn read(
        lines: &'l mut Lines<'a>,
        syntax: Syntax,
        read: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let mut tokens = Self { lines, syntax, line: String::new(), rest: 0 };
        read(&mut tokens).map_err(|error| error.at_line(tokens.lines.number()))
    }

    pub(super) fn line(&self) -> u64 {
        self.lines.number()
    }

    /// The next token, which stays to be read.
    pub(super) fn peek(&mut self) -> Result<Option<&str>> {
        let is_cfn = self.syntax == Syntax::Cfn;
        let is_blank = |letter: char| letter.is_whitespace() || (is_cfn && matches!(letter, '"' | ',' | ':'));
        loop {
            self.rest = self.line.len() - self.line[self.rest..].trim_start_matches(is_blank).len();
            if self.rest < self.line.len() {
                break;
            }
            let Some((_, line)) = self.lines.next_whole()? else { return Ok(None) };
            let line = match is_cfn {
                true if line.starts_with('#') => "",
                true => line.split_once("//").map_or(line, |(before, _)| before),
                false => line,
            };
            line.clone_into(&mut self.line);
            self.rest = 0;
        }
        let rest = &self.line[self.rest..];
        let end = rest.find(|letter| is_blank(letter) || (is_cfn && matches!(letter, '{' | '}' | '[' | ']')));
        Ok(Some(&rest[..end.unwrap_or(rest.len()).max(1)]))
    }

    pub(super) fn next(&mut self, expected: &str) -> Result<&str> {
        let Some(length) = self.peek()?.map(str::len) else {
            refuse!("the file ends where {expected} is expected; is it truncated?")
        };
        self.rest += length;
        Ok(&self.line[self.rest - length..self.rest])
    }

    /// Takes the next token if it is one of these.
    pub(super) fn accept(&mut self, choices: &[&str]) -> Result<bool> {
        let length = self.peek()?.filter(|token| choices.contains(token)).map(str::len);
        self.rest += length.unwrap_or(0);
        Ok(length.is_some())
    }
}
