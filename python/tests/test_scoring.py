import numpy as np
import pytest
from conftest import random_population, violated

import bitcsp

DTYPES = ["i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "l", "q", ">i2", ">u8"]


def unaligned(population):
    records = np.zeros(population.shape, [("flag", "u1"), ("value", population.dtype)])
    records["value"] = population
    return records["value"]


LAYOUTS = {
    "rows": lambda own: own,
    "columns": np.asfortranarray,
    "every other row": lambda own: np.repeat(own, 2, axis=0)[::2],
    "every other column": lambda own: np.repeat(own, 2, axis=1)[:, ::2],
    "columns with gaps": lambda own: np.asfortranarray(np.repeat(own, 2, axis=0))[::2],
    "backwards": lambda own: own[::-1, ::-1].copy()[::-1, ::-1],
    "unaligned": unaligned,
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("dtype", DTYPES)
def test_any_dtype_and_stride_is_read(csp, dtype, layout):
    population = random_population(csp, 300)
    expected, given = violated(csp, population).sum(axis=1), LAYOUTS[layout](population.astype(dtype))
    assert np.array_equal(csp.violations(given), expected)
    assert csp.violations(given[7]) == expected[7]


@pytest.mark.parametrize(("n", "m"), [(2, 1), (7, 9), (8, 16), (9, 17), (40, 3), (3, 300), (20_000, 2)])
@pytest.mark.parametrize("size", [1, 2, 3, 63, 65, 257])
def test_all_scores_match_numpy(n, m, size):
    csp = bitcsp.generate(n, m, constraints=min(n * (n - 1) // 2, 700), tightness=0.9, seed=n)
    population = random_population(csp, size)
    which = violated(csp, population)
    assert np.array_equal(csp.violations(population), which.sum(axis=1))
    conflicts = np.zeros_like(population)
    for column, scope in zip(which.T, csp.scopes, strict=True):
        conflicts[:, scope] += column[:, None]
    assert np.array_equal(csp.conflicts(population), conflicts)
    variable = csp.scopes[-1, 0]
    costs = csp.value_costs(population, variable)
    assert costs.shape == (size, m)
    for value in range(0, m, 1 + m // 5):
        population[:, variable] = value
        assert np.array_equal(costs[:, value], csp.conflicts(population)[:, variable])


def test_a_large_population_is_scored_whole(csp):
    population = random_population(csp, 70_001)
    expected = violated(csp, population).sum(axis=1)
    for layout in LAYOUTS.values():
        assert np.array_equal(csp.violations(layout(population)), expected)
    population[-1, 0] = 2**16
    with pytest.raises(ValueError, match="in row 70000"):
        csp.violations(LAYOUTS["backwards"](population))


def test_other_forms_of_positions(csp):
    one = random_population(csp, 1)[0]
    score = csp.violations(one)
    assert type(score) is int
    assert score == csp.violations(one.tolist()) == csp.violations(tuple(one)) == csp.violations(one.astype(object))
    assert csp.violations(np.broadcast_to(one, (100, 15))).tolist() == [score] * 100
    assert csp.violations(one > 7) == csp.violations((one > 7).astype(int))
    assert csp.violations(np.empty((0, 15), int)).shape == (0,)
    assert csp.conflicts(one).shape == csp.value_costs(one, 0).shape == (15,)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    ("dtype", "stray"), [("i1", -1), ("u1", 15), ("i4", 65536), ("i8", 2**32), ("u8", 2**63), ("i8", 256)]
)
@pytest.mark.parametrize("row", [0, 299])
def test_a_position_outside_its_domain_is_refused(csp, dtype, stray, layout, row):
    population = random_population(csp, 300).astype(dtype)
    population[row, 14] = stray
    with pytest.raises(ValueError, match=f"variable 14 takes a position from 0 to 14, but has {stray} in row {row}$"):
        csp.violations(LAYOUTS[layout](population))


def test_each_variable_has_its_own_bound():
    builder = bitcsp.Builder()
    builder.variable("wide", range(9))
    builder.variable("narrow", range(2))
    for size in (1, 64):
        with pytest.raises(ValueError, match="variable 1 takes a position from 0 to 1"):
            builder.build().violations([[8, 2]] * size)


@pytest.mark.parametrize(
    ("values", "error", "message"),
    [
        (np.zeros(15), TypeError, "integers, not float64"),
        (np.zeros(14, int), ValueError, r"shape \(15,\) or \(k, 15\), not \(14,\)"),
        (np.zeros((2, 2, 15), int), ValueError, "shape"),
        (3, ValueError, "shape"),
        ([], ValueError, "shape"),
        (None, TypeError, "positions"),
        ({"x[0]": 1}, TypeError, "positions"),
        ("text", TypeError, "integers"),
        ([10**30] * 15, ValueError, "does not fit"),
        (np.ma.masked_equal(range(15), 3), ValueError, "masked"),
        (np.broadcast_to(np.int8(0), (2**55, 15)), ValueError, "do not fit the memory"),
    ],
)
def test_what_is_no_population_is_refused(csp, values, error, message):
    with pytest.raises(error, match=message):
        csp.violations(values)


@pytest.mark.parametrize(("variable", "error"), [(15, ValueError), (-1, ValueError), ("x[0]", TypeError)])
def test_value_costs_takes_an_index(csp, variable, error):
    with pytest.raises(error, match="an index from 0 to 14"):
        csp.value_costs([0] * 15, variable)


def test_no_assignment_of_a_contradictory_instance_scores_zero(contradictory_file):
    csp = bitcsp.read(contradictory_file)
    assert csp.violations([[0, 0], [1, 1]]).tolist() == [1, 1]
    assert bitcsp.solve(csp).status == "unsatisfiable"
    assert (bitcsp.count(csp), list(bitcsp.solutions(csp))) == (0, [])
