import contextlib
import copy
import functools
import pathlib
import shutil
import sys
import threading
import time
import traceback

import numpy as np
import pandas
import pytest
from conftest import DATA, command, random_search

import bitcsp

CLASS = dict(n=8, m=4, density=0.5, tightness=[0.1, 0.6])
PROFILE = dict(seed=1, algorithms=["hga1"], instances=2, runs=3, max_evals=200, traces=True, classes=[CLASS])
# One run on an instance with 28 constraints and no solution.
HOPELESS = dict(instances=1, runs=1, classes=[dict(n=8, m=4, density=1.0, tightness=0.9)])


def study(profile, folder, **functions):
    return pandas.DataFrame(bitcsp.experiment(profile, folder, algorithms=functions))


def logged(folder):
    return pandas.read_csv(folder / "runs.csv")


def assert_same_rows(first, second):
    first, second = (rows.drop(columns=["seconds", "lanes", "trace"], errors="ignore") for rows in (first, second))
    pandas.testing.assert_frame_equal(first, second.astype({"solved": first["solved"].dtype}))


def test_the_rows_are_those_of_the_command(tmp_path):
    rows = study("quick", tmp_path / "python")
    command("experiment", "quick", "-o", tmp_path / "command")
    assert_same_rows(rows, logged(tmp_path / "command"))
    assert rows["solved"].dtype == bool and (tmp_path / "python" / "report.html").exists()
    assert [trace[-1][1] for trace in rows["trace"]] == rows["violations"].tolist()


def test_a_dict_is_the_profile_that_toml_gives(tmp_path):
    label = 'a "b" \\ é'
    (tmp_path / "a.toml").write_text(
        f"seed = 18446744073709551615\nruns = 2\ninstances = 1\nmax_evals = 100\nfiles = ['{DATA / 'queens.xml'}']\n"
        f"[[variants]]\nlabel = '{label}'\nalgorithm = 'hga1'\nparameters = {{ population-size = [4, 6] }}\n"
        "[[classes]]\nn = 8\nm = 4\ndensity = [0.25, 0.7]\ntightness = { from = 0.1, to = 0.2, step = 0.1 }\nforced = true",
        encoding="utf-8",
    )
    tightness = {"from": 0.1, "to": 0.2, "step": 0.1}
    profile = dict(
        seed=2**64 - 1,
        runs=np.int64(2),
        instances=1,
        max_evals=1e2,
        time_limit=None,
        files=[DATA / "queens.xml"],
        variants=[dict(label=label, algorithm="hga1", parameters=dict(population_size=range(4, 8, 2)))],
        classes=(dict(n=8, m=4, density=np.array([0.25, 0.7], "f4"), tightness=tightness, forced=np.True_),),
    )
    assert_same_rows(study(profile, tmp_path / "dict"), study(tmp_path / "a.toml", tmp_path / "file"))


def test_a_function_runs_under_the_same_instances_seeds_and_budget(tmp_path):
    def mine(problem, seed):
        assert threading.current_thread() is threading.main_thread()
        with contextlib.suppress(Exception):
            random_search(problem, seed)
        pytest.fail("the end of the run was caught")

    rows = study(PROFILE, tmp_path / "a", mine=mine)
    assert_same_rows(rows, logged(tmp_path / "a"))
    own, builtin = (rows[rows["algorithm"] == label].reset_index(drop=True) for label in ("mine", "hga1"))
    assert_same_rows(builtin, study(PROFILE, tmp_path / "b"))
    relabelled = PROFILE | dict(algorithms=[], variants=[dict(label="mine", algorithm="tabu")])
    assert own["seed"].equals(study(relabelled, tmp_path / "c")["seed"])
    assert set(own["status"]) == {"solved", "unknown"}
    for row in own.itertuples():
        csp, rng = bitcsp.generate(8, 4, 0.5, row.tightness, seed=row.instance_seed), np.random.default_rng(row.seed)
        scores = [csp.violations(rng.integers(0, csp.domain_sizes)) for _ in range(200)]
        evaluations = scores.index(0) + 1 if 0 in scores else 200
        assert (row.evaluations, row.checks, row.violations) == (evaluations, 14 * evaluations, min(scores))
        assert row.trace[-1] == (scores.index(min(scores)) + 1, min(scores))
    assert "mine" in command("report", tmp_path / "a").stdout
    assert "matches" in command("replay", tmp_path / "a", "--row", 1).stderr
    assert "is a function" in command("replay", tmp_path / "a", "--row", 4, check=False).stderr


@pytest.mark.parametrize("size", [7, 1000])
def test_a_population_counts_as_its_assignments_in_turn(size, tmp_path):
    def in_batches(problem, seed, size):
        population = np.random.default_rng(seed).integers(0, 4, (7000, 8))
        for batch in population.reshape(-1, size, 8):
            assert problem(batch).shape == (size,)

    single, batched = (
        study(PROFILE, tmp_path / str(own), mine=functools.partial(in_batches, size=own)) for own in (1, size)
    )
    assert_same_rows(single, batched)
    assert single["trace"].equals(batched["trace"])


def test_other_scores_count_as_checks(tmp_path):
    def informed(problem, seed):
        assert problem.scopes.shape == (28, 2) and repr(problem) == "Problem(n=8, m=4, constraints=28)"
        values = np.zeros(8, int)
        while True:
            problem(values)
            variable = problem.conflicts(values).argmax()
            values[variable] = problem.value_costs(values, variable).argmin()

    (row,) = study(HOPELESS | dict(max_evals=3), tmp_path / "a", mine=informed).itertuples()
    assert (row.evaluations, row.checks) == (3, 3 * 28 + 2 * (28 + 4 * 7))
    for budget, counters in [(195, (2, 112)), (196, (3, 196)), (5, (1, 28))]:
        (row,) = study(HOPELESS | dict(max_checks=budget), tmp_path / str(budget), mine=informed).itertuples()
        assert (row.evaluations, row.checks) == counters


def test_a_late_solution_is_none(tmp_path):
    def late(problem, seed):
        time.sleep(0.02)
        problem([0, 0])

    profile = dict(instances=2, runs=1, time_limit=0.01, traces=True, classes=[dict(n=2, m=2, density=0, tightness=0)])
    for _ in range(2):
        with (
            pytest.warns(UserWarning, match="without evaluating")
            if not any(tmp_path.iterdir())
            else contextlib.nullcontext()
        ):
            rows = study(profile, tmp_path, late=late)
        assert (list(rows["status"]), list(rows["evaluations"])) == (["unknown"] * 2, [0, 0])
        assert rows["violations"].isna().all()


def test_a_function_may_give_up_but_not_go_on_later(tmp_path):
    kept = []

    def once(problem, seed):
        kept.append(problem)
        copy.deepcopy(problem)([0] * 8)

    (row,) = study(HOPELESS, tmp_path, once=once).itertuples()
    assert (row.status, row.evaluations) == ("unknown", 1)
    with pytest.raises(ValueError, match="belongs to an earlier run"):
        kept[0]([0] * 8)


def test_a_contradictory_file_gives_every_algorithm_the_same_row(contradictory_file, tmp_path):
    rows = study(dict(algorithms=["hga1"], runs=1, files=[contradictory_file]), tmp_path / "out", mine=random_search)
    assert rows[["status", "evaluations", "violations"]].values.tolist() == [["unsatisfiable", 0, 1]] * 2


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_an_exception_reaches_the_caller_and_the_finished_rows_stay(error, tmp_path):
    calls = []

    def fragile(problem, seed):
        calls.append(seed)
        if len(calls) == 6:
            raise error("my own")
        random_search(problem, seed)

    with pytest.raises(error, match="my own") as caught:
        study(PROFILE, tmp_path / "a", mine=fragile)
    assert traceback.extract_tb(caught.tb)[-1].name == "fragile"
    assert len(calls) == 6
    resumed = study(PROFILE, tmp_path / "a", mine=fragile)
    assert len(calls) == 12 + 1
    assert_same_rows(resumed, study(PROFILE, tmp_path / "b", mine=random_search))


def test_rows_of_another_version_give_a_warning(tmp_path):
    def scaled(problem, seed, factor):
        random_search(problem, seed * factor)

    first, second = (functools.partial(scaled, factor=factor) for factor in (1, 2))
    rows = study(PROFILE, tmp_path, mine=first)
    with pytest.warns(UserWarning, match="another version of `mine`"):
        assert_same_rows(study(PROFILE, tmp_path, mine=second), rows)
    study(PROFILE, tmp_path, mine=first)
    assert "pooled" not in (tmp_path / "report.html").read_text(encoding="utf-8")
    with pytest.warns(UserWarning, match="another version of `mine`"):
        study(PROFILE | dict(runs=4), tmp_path, mine=random_search)
    assert "in 2 versions whose runs are pooled" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_profile_may_place_a_function(tmp_path):
    rows = study(PROFILE | dict(algorithms=["mine", "hga1"]), tmp_path, mine=random_search)
    assert list(rows["algorithm"].unique()) == ["mine", "hga1"]


def test_shards_merge(tmp_path):
    for index in (1, 2):
        bitcsp.experiment(
            PROFILE, tmp_path / str(index), algorithms={"mine": random_search}, shard=f"{index}/2", lanes=False
        )
    command("report", tmp_path / "1", tmp_path / "2", "-o", tmp_path / "merged")
    assert_same_rows(study(PROFILE, tmp_path / "whole", mine=random_search), logged(tmp_path / "merged"))


def test_a_command_runs_only_if_allowed(tmp_path):
    profile = HOPELESS | dict(
        time_limit=60, variants=[dict(label="out", command=[sys.executable, "-c", "print('s UNKNOWN')"])]
    )
    with pytest.raises(ValueError, match="pass allow_commands=True"):
        bitcsp.experiment(profile, tmp_path)
    assert np.isnan(bitcsp.experiment(profile, tmp_path, allow_commands=True)["evaluations"]).all()


def test_a_stored_folder_with_a_function_opens(tmp_path):
    folder = shutil.copytree(DATA / "results-v3-function", tmp_path / "stored")
    before = logged(folder)
    with pytest.warns(UserWarning, match="another version"):
        rows = study(PROFILE | dict(runs=1), folder, mine=lambda problem, seed: pytest.fail("it has its rows"))
    assert_same_rows(rows, before)


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        (dict(profile="missing.toml"), FileNotFoundError, "built-in profiles are"),
        (dict(profile=3), TypeError, "profile takes"),
        (dict(profile=PROFILE | dict(run=3)), ValueError, "^unknown field `run`"),
        (dict(profile=PROFILE | dict(runs=-1)), ValueError, "^runs takes"),
        (dict(profile=PROFILE | dict(runs=float("nan"))), ValueError, "^runs takes"),
        (dict(profile=PROFILE | dict(algorithms=[random_search])), TypeError, "the argument algorithms="),
        (dict(profile=PROFILE | dict(classes=[CLASS | dict(n=range(10**12))])), ValueError, "n is above the limit"),
        (dict(profile=PROFILE | {1: 2}), TypeError, "a key takes a str"),
        (dict(algorithms=[random_search]), TypeError, "algorithms takes a dict"),
        (dict(algorithms={"mine": "tabu"}), TypeError, "takes a function"),
        (dict(algorithms={"hga1": random_search}), ValueError, "listed twice"),
        (dict(algorithms={"a\nb": random_search}), ValueError, "on one line"),
        (dict(shard="3/2"), ValueError, "not a shard"),
        (dict(output=pathlib.Path(__file__) / "out"), OSError, "cannot create"),
    ],
)
def test_a_bad_study_is_refused_and_writes_nothing(keywords, error, message, tmp_path):
    with pytest.raises(error, match=message):
        bitcsp.experiment(**dict(profile=PROFILE, output=tmp_path / "out") | keywords)
    assert not any(tmp_path.iterdir())
