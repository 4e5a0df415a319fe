//! References to array cells, such as `x[2][]` and `x[0..3]`, and repeated values such as `0x5`.

use std::ops::RangeInclusive;

use crate::error::{Error, Result, quoted, refuse};
use crate::formats::parse_index;

/// The name before the first bracket, and the brackets.
pub(crate) fn split_name(word: &str) -> (&str, &str) {
    word.split_at(word.find('[').unwrap_or(word.len()))
}

/// What stands inside each pair of brackets.
pub(crate) fn brackets(text: &str) -> Option<Vec<&str>> {
    Some(text.strip_prefix('[')?.strip_suffix(']')?.split("][").collect())
}

/// The name and indices of one cell, such as `x[2][0]`.
pub(crate) fn cell_of(name: &str) -> Option<(&str, Vec<usize>)> {
    let (array, indices) = split_name(name);
    let plain = |index: &str| {
        index.parse().ok().filter(|number: &u32| number.to_string() == index).map(|number| number as usize)
    };
    Some((array, brackets(indices)?.into_iter().map(plain).collect::<Option<_>>()?))
}

/// The indices that a reference selects in each dimension of an array of `shape`.
pub(crate) fn selection(word: &str, shape: &[usize]) -> Result<Vec<RangeInclusive<usize>>> {
    let malformed = || Error::input(format!("{} does not fit an array of {} dimension(s)", quoted(word), shape.len()));
    let parts = brackets(split_name(word).1).filter(|parts| parts.len() == shape.len()).ok_or_else(malformed)?;
    let range = |(part, &size): (&str, &usize)| {
        let (low, high) = match part.split_once("..") {
            _ if part.is_empty() => (0, size - 1),
            Some((low, high)) => (parse_index(low)?, parse_index(high)?),
            None => parse_index(part).map(|index| (index, index))?,
        };
        if low > high || high >= size {
            refuse!("{} lies outside its array, whose indices there run from 0 to {}", quoted(word), size - 1);
        }
        Ok(low..=high)
    };
    parts.into_iter().zip(shape).map(range).collect()
}

/// The row-major offsets of the selected cells.
pub(crate) fn offsets(selection: &[RangeInclusive<usize>], shape: &[usize]) -> Vec<usize> {
    selection.iter().zip(shape).fold(vec![0], |outer, (range, size)| {
        outer.into_iter().flat_map(|offset| range.clone().map(move |index| offset * size + index)).collect()
    })
}

/// Splits `0x5`, which is five times 0, into the value and the count.
pub(crate) fn repetition(word: &str) -> Option<(&str, usize)> {
    let (value, count) = word.split_once('x')?;
    (value == "*" || value.parse::<i64>().is_ok()).then_some((value, count.parse().ok()?))
}

/// The name of the cell at a row-major offset.
pub(crate) fn cell_name(id: &str, shape: &[usize], mut offset: usize) -> String {
    let mut name = id.to_owned();
    for size in shape.iter().rev() {
        name.insert_str(id.len(), &format!("[{}]", offset % size));
        offset /= size;
    }
    name
}
