//! toulbar2's binary functions that are given by a keyword. They are on the indices of the values.

use super::tokens::Tokens;
use super::{Scope, global_function};
use crate::csp::CspBuilder;
use crate::csp::costs::CostTable;
use crate::error::{Result, quoted, refuse};
use crate::formats::parse_integer;

/// Reads the parameters of a keyword, of which `cost` reads those that are costs, and returns its table.
pub(super) fn table(
    keyword: &str,
    scope: Scope,
    tokens: &mut Tokens<'_, '_>,
    cost: &mut dyn FnMut(&str) -> Result<i64>,
    builder: &mut CspBuilder,
) -> Result<u32> {
    let (numbers, costs) = match keyword {
        ">=" | ">" | "<=" | "<" | "=" if scope.arity == 2 => (2, 0),
        "disj" if scope.arity == 2 => (2, 1),
        "sdisj" if scope.arity == 2 => (4, 2),
        _ => return Err(global_function(keyword)),
    };
    let mut parameters = [0_i128; 6];
    for (place, parameter) in parameters[..numbers + costs].iter_mut().enumerate() {
        let token = tokens.next("a parameter")?;
        *parameter = if place < numbers { parse_integer(token)? } else { cost(token)? }.into();
    }
    let forbidden = i128::from(CostTable::FORBIDDEN);
    let cell = |x: i128, y: i128| {
        let [first, second, third, fourth, fifth, sixth] = parameters;
        let are_apart = x >= y + second || y >= x + first;
        let miss = match keyword {
            "disj" => return if are_apart { 0 } else { third },
            "sdisj" if x > third || y > fourth || (x < third && y < fourth && !are_apart) => return forbidden,
            "sdisj" if (x == third && fifth == forbidden) || (y == fourth && sixth == forbidden) => return forbidden,
            "sdisj" => return fifth * i128::from(x == third) + sixth * i128::from(y == fourth),
            ">=" => y + first - x,
            ">" => y + first + 1 - x,
            "<=" => x - y - first,
            "<" => x - y - first + 1,
            _ => (x - y - first).abs(),
        };
        if miss > second.max(0) { forbidden } else { miss.max(0) }
    };
    let columns = scope.shape[1];
    let cells = (0..builder.expect_cells(scope.shape)?).map(|at| cell((at / columns) as i128, (at % columns) as i128));
    let Ok(cells) = cells.map(i64::try_from).collect() else {
        refuse!("a cost of {} does not fit 64 bits", quoted(keyword))
    };
    Ok(builder.intern_costs(columns, cells))
}
