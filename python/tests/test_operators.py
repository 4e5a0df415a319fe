"""Python functions as operators and crossovers, islands, and the last population."""

import functools
import traceback

import networkx
import numpy as np
import pytest
from conftest import command

import bitcsp

HARD = bitcsp.generate(15, 15, 0.9, 0.7, seed=1)
CLASS = {"n": 8, "m": 4, "density": 1, "tightness": 0.7}


def kick(child, rng):
    child[HARD.conflicts(child).argmax()] = rng.integers(15)


def halves(parents, rng):
    first, second = parents
    return np.where(rng.random(len(first)) < 0.5, first, second)


def anywhere(child, rng, csp):
    variable = rng.integers(len(child))
    child[variable] = rng.integers(csp.domain_sizes[variable])


def run(**arguments):
    result = bitcsp.solve(HARD, "ga", **{"seed": 1, "max_evals": 301, "population": True, **arguments})
    assert result.violations == HARD.violations(result.values)
    return result.population.tolist(), result.evaluations, result.checks


def test_a_seed_fixes_the_run_on_every_back_end():
    mix = {"operators": ["asexual", kick], "crossover": halves, "crossover_rate": 0.8, "restart": "fixed:120"}
    assert run(**mix) == run(**mix) == run(**mix, backend="reference") != run(**mix, seed=2)
    assert run(**mix, islands=3, migrate_every=20) == run(**mix, islands=3, migrate_every=20, backend="reference")


def test_a_function_that_changes_nothing_counts_no_checks():
    assert run(operators=[lambda child, rng: None])[1:] == run(operators=[])[1:] == (301, 301 * len(HARD.scopes))


def test_a_whole_generation_gives_what_its_children_give_one_by_one():
    shapes = set()

    @bitcsp.vectorized
    def all_kicked(children, rng):
        shapes.add(children.shape)
        for child in children:
            kick(child, rng)

    @bitcsp.vectorized
    def all_halves(parents, rng):
        shapes.add(parents.shape)
        return [halves(own, rng) for own in parents]

    scheme = {"survivors": "comma", "children": 13, "elites": 1}
    assert run(operators=all_kicked, crossover=all_halves, **scheme) == run(
        operators=[kick], crossover=halves, **scheme
    )
    assert shapes == {(13, 15), (13, 2, 15)}


def test_what_an_operator_returns_or_writes_is_the_child():
    solution = bitcsp.solve(easy := bitcsp.generate(15, 15, 0.5, 0.5, seed=2), "exact").values
    forms = [lambda child, rng: child.__setitem__(..., solution), lambda child, rng: solution.tolist()]
    for form in [*forms, lambda child, rng: solution.astype(np.uint8), lambda child, rng: solution[::-1].copy()[::-1]]:
        result = bitcsp.solve(easy, "ga", operators=["mutation", form], seed=1)
        assert (result.status, result.evaluations, result.values.tolist()) == ("solved", 12, solution.tolist())


def test_a_crossover_gets_members_and_only_the_children_that_are_crossed():
    starts, seen = np.arange(10)[:, None].repeat(15, 1), []

    def first(parents, rng):
        seen.append(parents)
        return parents[0]

    run(crossover=first, parents=3, crossover_rate=0.5, operators="none", starts=starts, max_evals=2010)
    assert 900 < len(seen) < 1100
    assert all(parents.shape == (3, 15) and (parents == parents[:, :1]).all() for parents in seen)


@pytest.mark.parametrize(
    ("arguments", "kind", "words"),
    [
        (
            {"operators": [lambda child, rng: child.__setitem__(3, 15)]},
            ValueError,
            "lambda: variable 3 .* 14, but has 15",
        ),
        ({"operators": [lambda child, rng: child - 99]}, ValueError, "variable 0 takes a position from 0 to 14"),
        ({"operators": [lambda child, rng: child + 2**16]}, ValueError, "but has 655"),
        ({"operators": [bitcsp.vectorized(lambda all, rng: all.__setitem__((1, 2), -1))]}, ValueError, "-1 in row 1"),
        ({"operators": [lambda child, rng: child[1:]]}, ValueError, r"shape \(15,\), not \(14,\)"),
        ({"operators": [lambda child, rng: child / 1]}, TypeError, "must be integers"),
        ({"crossover": lambda parents, rng: None}, TypeError, "returned None"),
        ({"crossover": lambda parents, rng: parents}, ValueError, r"not \(2, 15\)"),
        ({"operators": ["asexual", 3]}, TypeError, "words and functions"),
        ({"survivors": "comma"}, ValueError, "children must be at least 10"),
    ],
)
def test_a_wrong_child_or_choice_is_a_clear_error(arguments, kind, words):
    with pytest.raises(kind, match=words):
        run(**arguments)


@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt])
def test_an_exception_keeps_its_traceback_and_ends_all_runs(kind, tmp_path):
    calls = []

    def failing(child, rng):
        calls.append(child)
        raise kind

    profile = {"classes": CLASS, "variants": [{"algorithm": "ga", "parameters": {"operators": failing}}]}
    for call in (
        lambda: run(operators=[failing], islands=3),
        lambda: bitcsp.solve_many(HARD, "ga", range(100), operators=[failing]),
        lambda: bitcsp.experiment(profile, tmp_path / "out"),
    ):
        with pytest.raises(kind) as caught:
            call()
        assert traceback.extract_tb(caught.tb)[-1].name == "failing"
    assert len(calls) == 3


def test_many_seeds_histories_and_callbacks_with_a_function():
    many = bitcsp.solve_many(HARD, "ga", [3, 3, 4], operators=[anywhere], max_evals=301, population=True)
    assert [own.tolist() for own in many["population"]] == [run(operators=anywhere, seed=seed)[0] for seed in (3, 3, 4)]

    def mutation(child, rng):
        kick(child, rng)

    heard, operators = [], [mutation, "mutation", functools.partial(kick)]
    result = bitcsp.solve(
        HARD, "ga", operators=operators, max_evals=110, history=True, trace=True, callback=heard.append
    )
    assert [(own.evaluations, own.violations) for own in heard] == result.trace
    for name in ("mutation_2", "mutation", "kick"):
        assert sum(result.history[f"{name}_{effect}"][-1] for effect in ("improved", "kept", "worsened")) == 100


def test_a_study_runs_functions_as_solve_does_and_notices_another_version(tmp_path):
    def study(operator, runs):
        parameters = {"operators": [["asexual", operator], "mutation"], "crossover": halves}
        variants = [{"label": "ga", "algorithm": "ga", "parameters": parameters}]
        profile = {
            "classes": CLASS,
            "instances": 2,
            "runs": runs,
            "max_evals": 60,
            "history": True,
            "variants": variants,
        }
        return bitcsp.experiment(profile, tmp_path / "out")

    rows = study(anywhere, 2)
    assert set(rows["algorithm"]) == {"ga operators=asexual+anywhere", "ga operators=mutation"}
    for row in np.flatnonzero(rows["algorithm"] == "ga operators=asexual+anywhere"):
        csp, seed = bitcsp.generate(**CLASS, seed=rows["instance_seed"][row]), rows["seed"][row]
        alone = bitcsp.solve(csp, "ga", operators=["asexual", anywhere], crossover=halves, seed=seed, max_evals=60)
        assert (alone.checks, alone.violations) == (rows["checks"][row], rows["violations"][row])
    assert '"halves+anywhere"' in (tmp_path / "out" / "manifest.json").read_text()

    def other(child, rng):
        pass

    other.__name__ = "anywhere"
    with pytest.warns(UserWarning, match="another version"):
        assert len(study(other, 3)["seed"]) == 12


def test_the_command_reports_on_such_a_folder_and_replays_its_other_rows(tmp_path):
    variant = {"label": "mine", "algorithm": "ga", "parameters": {"operators": anywhere}}
    profile = {
        "classes": CLASS,
        "instances": 1,
        "runs": 1,
        "max_evals": 60,
        "algorithms": ["hga1"],
        "variants": variant,
    }
    bitcsp.experiment(profile, out := tmp_path / "out")
    assert "mine" in command("report", out).stdout
    assert "hga1" in command("replay", out, "--row", 1).stdout
    assert "only its own program" in command("replay", out, "--row", 2, check=False).stderr


def test_colouring_takes_functions_only_for_given_colours():
    graph = networkx.petersen_graph()
    assert bitcsp.color(graph, colors=3, algorithm="ga", operators=["asexual", anywhere], seed=1).status == "solved"
    with pytest.raises(ValueError, match="calls no functions"):
        bitcsp.color(graph, algorithm="ga", operators=[anywhere])


def test_a_flat_list_in_a_profile_is_a_sweep_and_says_so(tmp_path):
    variants = [{"algorithm": "ga", "parameters": {"operators": ["asexual", anywhere]}}]
    with pytest.warns(UserWarning, match="is a sweep"):
        rows = bitcsp.experiment({"classes": CLASS, "runs": 1, "max_evals": 20, "variants": variants}, tmp_path / "out")
    assert set(rows["algorithm"]) == {"ga operators=asexual", "ga operators=anywhere"}


def test_the_last_population_goes_back_into_starts():
    first = bitcsp.solve(HARD, "hga1", seed=1, max_evals=500, population=True)
    assert first.population.shape == (10, 15) and (np.diff(HARD.violations(first.population)) >= 0).all()
    again = bitcsp.solve(HARD, "hga1", max_evals=10, starts=first.population, population=True)
    assert sorted(again.population.tolist()) == sorted(first.population.tolist())
    assert bitcsp.solve(HARD, "hga1", max_evals=10).population is None
    assert len(bitcsp.solve(HARD, "tabu", max_evals=10, population=True).population) == 0


def test_threads_change_nothing_on_islands():
    one, two = (
        bitcsp.solve(HARD, "hga1", islands=6, seed=1, max_evals=9000, trace=True, threads=own) for own in (1, 2)
    )
    assert (one.trace, one.checks, one.evaluations) == (two.trace, two.checks, 9000)
