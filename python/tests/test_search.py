import itertools
import json
import pickle
import threading

import numpy as np
import pandas
import pytest
from conftest import DATA, command, command_json, queens, random_population

import bitcsp

ALGORITHMS = ["esp", "hga1", "hga2", "hga3", "arc", "ga", "mid", "saw", "tabu", "breakout", "exact", "auto"]
COUNTERS = ["status", "violations", "evaluations", "checks"]


def flags_of(keywords):
    return [word for key, value in keywords.items() for word in ("--" + key.replace("_", "-"), value)]


@pytest.mark.parametrize(
    ("algorithm", "keywords"),
    [(name, dict(max_evals=3000, threads=1)) for name in ALGORITHMS]
    + [
        ("hga1", dict(max_evals=100_000, population_size=20, bias=1.7, restart="luby:100")),
        ("ga", dict(max_checks=50_000, crossover="arc", operators="asexual+mutation", backend="reference")),
        (None, dict(threads=1)),
        (None, dict(max_evals=500)),
        (None, dict(restart="fixed:50", time_limit=600)),
    ],
)
def test_a_seed_gives_what_the_command_gives(csp, csp_file, algorithm, keywords):
    result = bitcsp.solve(csp, algorithm, seed=5, **keywords)
    printed = command_json(
        "solve", csp_file, "--seed", 5, *flags_of(keywords | ({"algo": algorithm} if algorithm else {}))
    )
    for field in [*COUNTERS, "algorithm", "seed", "backend", "winner"]:
        assert getattr(result, field) == printed.get(field)
    assert result.assignment == dict(zip(printed["variables"], printed["assignment"], strict=True))
    assert csp.violations(result.values) == result.violations


def test_a_result_is_short_and_pickles(csp):
    result = bitcsp.solve(csp, "tabu", max_evals=1e3)
    assert repr(result).startswith("Result(status=") and len(repr(result)) < 90
    again = bitcsp.solve(csp, "tabu", max_evals=1000, time_limit=float("inf"), seed=result.seed)
    assert pickle.loads(pickle.dumps(result)).assignment == again.assignment


def test_the_callback_hears_the_trace_on_the_calling_thread(csp):
    heard = []

    def callback(improvement):
        assert threading.current_thread() is threading.main_thread()
        assert csp.violations(improvement.values) == improvement.violations
        heard.append((improvement.evaluations, improvement.violations))

    result = bitcsp.solve(csp, "hga1", seed=1, max_evals=5000, callback=callback, trace=True)
    plain = bitcsp.solve(csp, "hga1", seed=1, max_evals=5000)
    assert heard == result.trace and len(heard) > 3
    assert (result.checks, plain.trace) == (plain.checks, None)
    stopped = bitcsp.solve(csp, "hga1", seed=1, max_evals=5000, callback=lambda own: own.violations <= heard[2][1])
    assert (stopped.evaluations, stopped.violations) == heard[2]


@pytest.mark.parametrize("algorithm", ["tabu", "auto"])
def test_an_exception_of_the_callback_reaches_the_caller(csp, algorithm):
    with pytest.raises(ZeroDivisionError):
        bitcsp.solve(csp, algorithm, callback=lambda _: 1 / 0)


def test_starts_by_position_and_by_name(csp):
    solution = bitcsp.solve(csp, "exact")
    for starts in ([solution.values], [solution.assignment], solution.assignment, solution.values):
        assert bitcsp.solve(csp, starts=starts).evaluations == 1
    population = random_population(csp, 10)
    result = bitcsp.solve(csp, "hga1", starts=population, max_evals=10)
    assert result.violations == csp.violations(population).min()


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        (dict(csp="a.xml"), TypeError, "csp takes a Csp"),
        (dict(algorithm="hga9"), ValueError, "choose from"),
        (dict(algorithm=1), TypeError, "algorithm takes a str"),
        (dict(algorithm="head"), ValueError, "for colouring only"),
        (dict(popsize=3), ValueError, "no parameter `popsize`"),
        (dict(population_size=1), ValueError, "from 2 to"),
        (dict(population_size=[2]), TypeError, "a number or a str"),
        (dict(bias=float("inf")), ValueError, "bias must be"),
        (dict(seed=-1), ValueError, "seed takes"),
        (dict(max_evals=0), ValueError, "max_evals takes"),
        (dict(max_evals=float("nan")), ValueError, "max_evals takes"),
        (dict(time_limit=-1), ValueError, "time_limit takes"),
        (dict(time_limit=float("nan")), ValueError, "time_limit takes"),
        (dict(restart="often"), ValueError, "restart `often`"),
        (dict(backend="gpu"), ValueError, "choose from auto"),
        (dict(algorithm="auto", threads=10**6), ValueError, "threads must be"),
        (dict(starts=[[0] * 14]), ValueError, "shape"),
        (dict(starts=[[15] * 15]), ValueError, "from 0 to 14"),
        (dict(starts=3), TypeError, "starts takes"),
        (dict(callback=3), TypeError, "callback takes"),
        (dict(memory_limit="1K"), ValueError, "raise it with memory_limit="),
    ],
)
def test_bad_settings_are_refused(csp, keywords, error, message):
    with pytest.raises(error, match=message):
        bitcsp.solve(**dict(csp=csp, algorithm="hga1") | keywords)


def test_the_default_time_limit_is_told(monkeypatch):
    monkeypatch.setattr(bitcsp._settings, "DEFAULT_SECONDS", 0.05)
    with pytest.warns(UserWarning, match="stopped after the default 0.05 s"):
        assert bitcsp.solve(queens(3), "tabu").status == "unknown"


@pytest.mark.parametrize(("algorithm", "threads"), [("hga1", 1), ("hga1", 3), ("arc", None), ("tabu", 2), ("auto", 2)])
def test_many_seeds_give_what_each_gives_alone(csp, algorithm, threads):
    seeds = [*range(200, 50, -1), 7, 7, 2**64 - 1]
    runs = bitcsp.solve_many(csp, algorithm, iter(seeds), max_evals=2000, trace=True, threads=threads)
    rows = pandas.DataFrame(runs).to_dict("records")
    assert [row["seed"] for row in rows] == seeds
    for row in rows:
        alone = bitcsp.solve(csp, algorithm, seed=row["seed"], max_evals=2000, trace=True, threads=1)
        assert [row[field] for field in [*COUNTERS, "trace"]] == [
            getattr(alone, field) for field in [*COUNTERS, "trace"]
        ]
        assert row["solved"] == (alone.status == "solved")
        assert np.array_equal(row["values"], alone.values)
    if algorithm == "hga1":
        assert (runs["lanes"].max() > 1) == (alone.backend != "portable")


def test_many_seeds_have_the_papers_budget_by_default():
    assert bitcsp.solve_many(queens(3), "hga1", np.arange(2))["evaluations"].tolist() == [100_000] * 2
    assert len(pandas.DataFrame(bitcsp.solve_many(queens(3), "hga1", []))) == 0


@pytest.mark.parametrize(
    ("seeds", "error"),
    [
        (100, TypeError),
        (["a"], TypeError),
        ([-1], ValueError),
        (range(10**30), ValueError),
        (itertools.count(), ValueError),
    ],
)
def test_bad_seeds_are_refused(csp, seeds, error):
    with pytest.raises(error, match="seed"):
        bitcsp.solve_many(csp, "hga1", seeds, memory_limit="1M")


def free_variables(count):
    builder = bitcsp.Builder()
    for name in range(count):
        builder.variable(name, range(10))
    return builder.build()


def test_a_count_is_an_int_of_any_length():
    assert [bitcsp.count(queens(size)) for size in (3, 6, 8)] == [0, 4, 92]
    assert bitcsp.count(queens(9), threads=2) == 352
    assert bitcsp.count(free_variables(5000)) == 10**5000


def test_a_count_that_is_cut_short_is_no_number():
    with pytest.raises(TimeoutError, match=r"at least \d+ solutions"):
        bitcsp.count(queens(30), time_limit=0.02)


def test_solutions_come_in_the_order_of_the_command():
    lines = map(json.loads, command("solve", DATA / "queens.xml", "--all", "--json").stdout.splitlines())
    printed = [dict(zip(line["variables"], line["assignment"], strict=True)) for line in lines]
    assert list(bitcsp.solutions(bitcsp.read(DATA / "queens.xml"))) == printed != []
    assert len({tuple(own.values()) for own in bitcsp.solutions(free_variables(4))}) == 10_000


def test_solutions_are_lazy():
    listed = bitcsp.solutions(free_variables(100))
    assert len({tuple(own.values()) for own in itertools.islice(listed, 1000)}) == 1000
    listed.close()
    assert list(listed) == []
    with pytest.raises(TypeError, match="takes a Csp"):
        bitcsp.solutions(None)


@pytest.mark.parametrize("algorithm", ["hga1", "tabu", "exact"])
def test_a_history_is_that_of_the_command(csp, algorithm, tmp_path):
    csp.write(tmp_path / "a.xml")
    flags = flags_of(dict(algo=algorithm, seed=3, max_evals=500, history=tmp_path / "h.csv"))
    command("solve", tmp_path / "a.xml", *flags)
    result = bitcsp.solve(csp, algorithm, seed=3, max_evals=500, history=True)
    of_many = bitcsp.solve_many(csp, algorithm, range(40), max_evals=500, history=True)["history"][3]
    for history in (result.history, of_many):
        pandas.testing.assert_frame_equal(pandas.DataFrame(history), pandas.read_csv(tmp_path / "h.csv"))
    assert bitcsp.solve(csp, algorithm, seed=3, max_evals=500).history is None


def test_threads_that_go_unused_are_told_of(csp):
    with pytest.warns(UserWarning, match="solve_many"):
        bitcsp.solve(csp, "ulsa", max_evals=9, threads=2)
