import itertools
import json
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from conftest import ROOT

import bitcsp


def wishes():
    builder = bitcsp.Builder()
    for name in "abc":
        builder.variable(name, ["red", "green", "blue"])
    builder.constrain("a", "b", lambda a, b: a != b)
    builder.constrain("b", "c", lambda b, c: b == c, weight=5)
    builder.forbid("a", "c", [("red", "green")], weight=0.25)
    builder.costs("a", [0, 1, math.inf])
    builder.costs("c", "a", np.arange(9).reshape(3, 3) - 4)
    return builder.build()


def test_costs_are_those_that_were_stated_and_the_optimum_is_proved():
    csp = wishes()
    every = np.array(list(itertools.product(range(2), range(3), range(3))))
    due = [5 * (b != c) + 0.25 * ((a, c) == (0, 1)) + a + 3 * c + a - 4 for a, b, c in every]
    assert csp.has_costs and csp.cost(every).tolist() == due and csp.cost(every[7]) == due[7]
    result = bitcsp.solve(csp)
    assert result.cost == min(cost for cost, (a, b, _) in zip(due, every, strict=True) if a != b)
    assert result.optimal and result.assignment == {"a": "green", "b": "red", "c": "red"}


def test_whole_costs_stay_ints_beyond_floats():
    builder = bitcsp.Builder()
    builder.variable("x", [0, 1])
    builder.costs("x", [2**60 + 1, 2**60 + 3])
    csp = builder.build()
    assert bitcsp.solve(csp).cost == csp.cost([0]) == 2**60 + 1


@pytest.mark.parametrize(
    ("add", "error"),
    [
        (lambda builder: builder.costs("x", [1, 2, 3]), ValueError),
        (lambda builder: builder.costs("x", [1, math.nan]), ValueError),
        (lambda builder: builder.costs("x", ["a", "b"]), TypeError),
        (lambda builder: builder.costs("x", "x", np.eye(2)), ValueError),
        (lambda builder: builder.costs("x"), TypeError),
        (lambda builder: builder.allow("x", "y", [], weight=-1), ValueError),
        (lambda builder: builder.matrix("x", "y", np.eye(2), weight="1"), TypeError),
    ],
)
def test_a_refused_cost_adds_nothing(add, error):
    builder = bitcsp.Builder()
    builder.variable("x", [0, 1])
    builder.variable("y", [0, 1])
    with pytest.raises(error):
        add(builder)
    assert not builder.build().has_costs


def test_only_floats_with_many_digits_are_rounded_with_a_warning():
    builder = bitcsp.Builder()
    builder.variable("x", [0, 1])
    builder.costs("x", [0.1 + 0.2, np.float32(0.5)])
    assert builder.build().cost([0]) == 0.3
    with pytest.warns(UserWarning, match="rounded to 9 decimal places"):
        builder.costs("x", [math.pi, 0])
    assert builder.build().cost([0]) == 3.441592654


def test_a_run_is_that_of_the_command(tmp_path):
    csp, seen = bitcsp.generate(30, 6, 0.4, 0.6, costs=50, seed=1), []
    csp.write(tmp_path / "a.wcsp")
    result = bitcsp.solve(csp, seed=3, max_evals=5000, trace=True, history=True, callback=lambda own: seen.append(own))
    words = ["solve", str(tmp_path / "a.wcsp"), "--seed", "3", "--max-evals", "5000", "--json"]
    program = "import bitcsp_command; bitcsp_command.main()"
    answer = json.loads(subprocess.run([sys.executable, "-c", program, *words], capture_output=True, check=True).stdout)
    assert (result.algorithm, result.cost, result.checks) == (answer["algorithm"], answer["cost"], answer["checks"])
    assert result.trace == [(own.evaluations, 0, csp.cost(own.values)) for own in seen]
    assert result.history["best_cost"][-1] == seen[-1].cost == result.cost

    runs = bitcsp.solve_many(csp, "tabu", range(3), target_cost=seen[5].cost)
    assert runs["cost"].tolist() == csp.cost(np.stack(runs["values"])).tolist() and max(runs["cost"]) <= seen[5].cost


def test_an_operator_in_python_sees_whole_assignments():
    csp, before = bitcsp.generate(20, 4, 0.4, 0.6, costs=9, seed=1), []

    def greedy(child, rng):
        before.append(csp.cost(child))
        tried = np.tile(child, (4, 1))
        tried[:, rng.integers(20)] = range(4)
        child[:] = tried[csp.cost(tried).argmin()]

    result = bitcsp.solve(csp, "ga", crossover="partition", operators=[greedy], seed=1, max_evals=400)
    assert result.cost == csp.cost(result.values) <= min(before) < before[0]


def test_pickles_keep_their_costs():
    every = np.array(list(itertools.product(range(2), range(3), range(3))))
    stored = pickle.loads((ROOT / "tests" / "data" / "costs.pickle").read_bytes())
    for copy in [pickle.loads(pickle.dumps(wishes())), stored]:
        assert copy.cost(every).tolist() == wishes().cost(every).tolist() and bitcsp.solve(copy).cost == -2


def test_max_csp_and_a_study(tmp_path):
    (tmp_path / "k4.col").write_text("p edge 4 6\n" + "".join(f"e {a} {b}\n" for a in range(1, 5) for b in range(1, a)))
    assert bitcsp.solve(bitcsp.read(tmp_path / "k4.col", colors=2, max_csp=True)).cost == 2
    profile = {"algorithms": ["tabu"], "runs": 2, "files": [tmp_path / "k4.col"], "colors": 3, "max_csp": True}
    runs = bitcsp.experiment(profile | {"target_cost": 1}, tmp_path / "out")
    assert runs["cost"].tolist() == [1, 1] and runs["cost_evaluations"].tolist() == runs["evaluations"].tolist()
    with pytest.raises(ValueError, match="no costs"):
        bitcsp.generate(3, 2, 0.5, 0.5, seed=1).cost([0, 0, 0])
