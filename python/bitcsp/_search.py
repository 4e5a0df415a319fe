"""Solving, counting and listing."""

import decimal
import itertools
from collections.abc import Callable, Generator, Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments as check
from ._csp import Csp
from ._native import Search
from ._operators import Parameter
from ._results import Core, Improvement, Result, Runs
from ._settings import Settings, chosen_algorithm

Starts = Iterable[Mapping[Any, Any] | ArrayLike]

_PAPER_BUDGET = 100_000
# What `solve_many` holds for a run at most, besides its trace.
_RUN_BYTES, _BYTES_FOR_A_VARIABLE = 640, 10
# What a history of the paper's budget adds.
_HISTORY_BYTES = 16_000
# What a last population adds, beside the bytes for its variables.
_USUAL_POPULATION, _INDIVIDUAL_BYTES = 10, 64


def solve(
    csp: Csp,
    algorithm: str | None = None,
    *,
    seed: int | None = None,
    max_evals: int | None = None,
    max_checks: int | None = None,
    time_limit: float | None = None,
    target_cost: float | None = None,
    restart: str | None = None,
    starts: Starts | None = None,
    callback: Callable[[Improvement], object] | None = None,
    trace: bool = False,
    history: bool = False,
    population: bool = False,
    threads: int | None = None,
    backend: str = "auto",
    memory_limit: int | str | None = None,
    **parameters: Parameter,
) -> Result:
    """One run, which for a seed is that of `bitcsp solve`.

    Args:
        algorithm: A name that `bitcsp algorithms` lists. As on the command line, the default is "auto", but "tabu"
            with `max_evals`, `max_checks`, `restart`, `starts`, `history` or a parameter. With costs, all but a
            parameter give "memetic".
        seed: By default a fresh one, which the result tells.
        max_evals: A budget in evaluations.
        max_checks: A budget in checks.
        time_limit: Seconds of search. Without any limit it is 10, which `math.inf` lifts.
        target_cost: A solution whose cost is as good ends the run.
        restart: "fixed:N", "luby:N" or "stagnation:N", in evaluations.
        starts: Assignments, as positions or by name, that stand in for the first random ones.
        callback: Gets each `Improvement`, on the calling thread. If it returns something true, the run ends.
        trace: Whether to fill `Result.trace`.
        history: Whether to fill `Result.history`. That changes no trajectory, but takes time.
        population: Whether to fill `Result.population`.
        threads: For "auto", which takes all cores by default, and "exact", which takes one. With more than one, a seed
            does not fix the solution that they find. Islands take all cores too, and their result never changes.
        backend: "avx512", "avx2", "neon", "portable" or "reference". All give the same result.
        memory_limit: By default that of the instance.
        **parameters: The algorithm's own, such as `population_size=20` or `operators="asexual+mutation"`. For "ga",
            `operators` may be a list of words and functions `(child, rng)`, and `crossover` a function `(parents, rng)`.
    """
    if callback is not None and not callable(callback):
        raise check.wrong_type("callback", "a function", callback)
    for_one_algorithm = max_evals, max_checks, restart, starts, history or None
    settings = Settings(
        csp,
        chosen_algorithm(algorithm, parameters, *for_one_algorithm, has_costs=isinstance(csp, Csp) and csp.has_costs),
        seed=seed,
        max_evals=max_evals,
        max_checks=max_checks,
        time_limit=time_limit,
        target_cost=target_cost,
        restart=restart,
        starts=starts,
        trace=trace,
        history=history,
        population=population,
        threads=threads,
        backend=backend,
        memory_limit=memory_limit,
        parameters=parameters,
    )
    if (settings.threads or 1) > 1 and settings.algorithm not in ("auto", "exact") and "islands" not in parameters:
        check.warn(f"{settings.algorithm} makes a run on one thread; solve_many uses {threads} for as many seeds")
    return run_once(settings, callback)


def run_once(settings: Settings, callback: Callable[[Improvement], object] | None = None) -> Result:
    def listen(evaluations: int, violations: int, values: NDArray[np.int64], cost: float | None) -> bool:
        assert callback is not None
        return bool(callback(Improvement(evaluations=evaluations, violations=violations, values=values, cost=cost)))

    settings.limit_time_by_default()
    fields = settings.search().solve(None if callback is None else listen)
    if fields.pop("is_open"):
        settings.warn_of_default_time(fields["seconds"])
    assignment = settings.csp.decode(fields["values"])
    return Result(assignment=assignment, seed=settings.seed, algorithm=settings.algorithm, **fields)


def solve_many(
    csp: Csp,
    algorithm: str,
    seeds: Iterable[int],
    *,
    max_evals: int | None = None,
    max_checks: int | None = None,
    time_limit: float | None = None,
    target_cost: float | None = None,
    restart: str | None = None,
    starts: Starts | None = None,
    trace: bool = False,
    history: bool = False,
    population: bool = False,
    threads: int | None = None,
    backend: str = "auto",
    memory_limit: int | str | None = None,
    **parameters: Parameter,
) -> Runs:
    """A run for each seed, on all cores unless `threads` is given, and in lanes where that is faster.

    Each run is that of `solve` on one thread, and each limit is for one run. Without any, `max_evals` is 100,000.
    Runs that call functions are made one after the other, on the calling thread.

    Returns:
        Columns for `pandas.DataFrame`, with a row for each seed in their order: seed, status, solved, violations,
        evaluations, checks, seconds, lanes and values, with costs also cost and optimal, and trace, history and
        population if they were asked for. Where lanes is above 1, seconds is the run's share of a core's time.
        `numpy.stack(runs["values"])` is a population.
    """
    settings = Settings(
        csp,
        algorithm,
        max_evals=max_evals,
        max_checks=max_checks,
        time_limit=time_limit,
        target_cost=target_cost,
        restart=restart,
        starts=starts,
        trace=trace,
        history=history,
        population=population,
        threads=threads,
        backend=backend,
        memory_limit=memory_limit,
        parameters=parameters,
    )
    if settings.is_unlimited():
        settings.max_evals = _PAPER_BUDGET
    n, search = len(csp.domain_sizes), settings.search()
    run_bytes = _RUN_BYTES + _BYTES_FOR_A_VARIABLE * n + _HISTORY_BYTES * settings.history
    if settings.population:
        sizes = {name.replace("-", "_"): text for name, text in settings.parameters}
        individuals = float(sizes.get("population_size", _USUAL_POPULATION)) * float(sizes.get("islands", 1))
        run_bytes += int(individuals) * (_INDIVIDUAL_BYTES + _BYTES_FOR_A_VARIABLE * n)
    columns, values = search.solve_many(_seed_array(seeds, settings.memory_limit // run_bytes))
    # One at a time from Python, so that Ctrl-C is heard.
    runs = len(columns["seed"])
    columns["values"] = np.fromiter((row for row in values.reshape(runs, n)), object, runs)
    return Runs(columns)


def _seed_array(seeds: Iterable[int], most: int) -> NDArray[np.uint64]:
    if not (isinstance(seeds, range) and seeds[most:]):
        listed = itertools.islice(check.items("seeds", "an iterable such as range(100)", seeds), most + 1)
        checked = (seed if type(seed) is int and 0 <= seed < 2**64 else check.whole("a seed", seed) for seed in listed)
        array = np.fromiter(checked, np.uint64)
        if len(array) <= most:
            return array
    raise ValueError(f"the results of more than {most} seeds would pass the memory limit; raise it with memory_limit=")


def count(
    csp: Csp, *, time_limit: float | None = None, threads: int | None = None, memory_limit: int | str | None = None
) -> int:
    """The number of solutions, however large, by the exact solver. By default it takes one thread and any time.

    Raises:
        TimeoutError: The time limit passed. The message tells how many there are at least.
    """
    settings = Settings(csp, "exact", time_limit=time_limit, threads=threads, memory_limit=memory_limit)
    digits, is_complete = settings.search().count()
    number = int.from_bytes(digits, "little")
    if not is_complete:
        shown = decimal.Context(prec=30, rounding=decimal.ROUND_DOWN, Emax=decimal.MAX_EMAX).create_decimal(number)
        raise TimeoutError(f"the time limit cut the count short: there are at least {shown} solutions")
    return number


def explain(
    csp: Csp, *, time_limit: float | None = None, threads: int | None = None, memory_limit: int | str | None = None
) -> Core:
    """Why an instance has no solution, as `bitcsp solve --explain` tells: a minimal set of constraints that has none.

    They are the constraints as they were stated, unary ones included. If the time runs out, by default after 10 s, it is
    the smallest set so far, with a warning. `threads` is for the first proof.
    """
    settings = Settings(csp, "auto", time_limit=time_limit, threads=threads, memory_limit=memory_limit)
    settings.limit_time_by_default()
    status, members, is_minimal = settings.search().explain()
    core = Core(
        tuple(csp.variables[place] for place in places) if csp._labels else tuple(names)
        for places, names, _, _ in members
    )
    core.status, core.minimal = status, is_minimal
    core.ids, core.lines = [member[2] for member in members], [member[3] for member in members]
    if status == "unknown":
        check.warn("the time ran out before the instance was decided; time_limit= gives the search longer")
    elif status == "unsatisfiable" and not core:
        check.warn("no core: the hard constraints alone were not refuted, and the file also bounds the cost")
    elif core and not is_minimal:
        check.warn("this is the smallest set so far, and may not be minimal; time_limit= gives the search longer")
    return core


def solutions(csp: Csp, *, memory_limit: int | str | None = None) -> Generator[dict[Hashable, Any], None, None]:
    """Each solution once, as the value of each name, in the order of `bitcsp solve --all`.

    The exact solver searches only while the next one is waited for.
    """
    return _listed(csp, Settings(csp, "exact", memory_limit=memory_limit).search())


def _listed(csp: Csp, search: Search) -> Generator[dict[Hashable, Any], None, None]:
    listing = search.list()
    try:
        while (batch := listing.next_batch()) is not None:
            yield from map(csp.decode, batch.reshape(-1, len(csp.domain_sizes)))
    finally:
        # A traceback would keep the search, and with it a thread.
        del listing
