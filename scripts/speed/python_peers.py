#!/usr/bin/env python3
"""Measures the Python package beside NumPy, python-constraint, networkx, gcol and pymoo, and rewrites docs/python.md's tables.

All get the same instances and one core, and every answer is checked.
Needs the package, a Unix, and `pip install python-constraint2 networkx gcol pymoo`.
"""

import argparse
import functools
import math
import multiprocessing
import os
import random
import signal
import statistics
import sys
import tempfile
import threading
import time
import timeit
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import bitcsp
import constraint
import gcol
import networkx
import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.optimize import minimize

from common import markdown, replace_section

ROUNDS = 15
SEEDS = range(1, 6)


def side_by_side(calls: list[Callable[[], object]], repeats: int) -> list[float]:
    """The median seconds of each call, over rounds in which they take turns."""
    rounds = [[timeit.timeit(call, number=repeats) / repeats for call in calls] for _ in range(ROUNDS)]
    return [statistics.median(own) for own in zip(*rounds, strict=True)]


def scoring_row(density: float, size: int) -> list[str]:
    csp = bitcsp.generate(15, 15, density, 0.5, seed=1)
    (first, second), indices = csp.scopes.T, np.arange(len(csp.scopes))
    tables = ~np.stack([csp.allowed(index) for index in indices])
    population = np.random.default_rng(1).integers(0, 15, (size, 15))
    forms: list[Any] = [population, population.astype(np.uint8), np.asfortranarray(population), np.repeat(population, 2, 1)[:, ::2]]

    def by_indexing(positions: Any) -> Any:
        return tables[indices, positions[:, first], positions[:, second]].sum(axis=1)

    def by_take(positions: Any) -> Any:
        return tables.take(indices * 225 + positions[:, first] * 15 + positions[:, second]).sum(axis=1)

    cells = []
    for form in forms:
        calls: list[Callable[[], Any]] = [functools.partial(own, form) for own in (by_indexing, by_take, csp.violations)]
        if not all(np.array_equal(call(), by_indexing(population)) for call in calls):
            sys.exit("the scores differ")
        indexing, take, ours = side_by_side(calls, max(1, 20_000 // size))
        cells.append(f"{ours / size * 1e9:.1f} ns, {indexing / ours:.0f}x, {take / ours:.0f}x")
    return [f"{density}, {size:,}", *cells]


def within(seconds: float, work: Callable[[], tuple[float, Any]]) -> tuple[float, Any]:
    """What the work returns, or infinite seconds if its process had to be ended."""
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            return pool.apply_async(work).get(seconds)
        except multiprocessing.TimeoutError:
            return math.inf, None


def timed(call: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    answer = call()
    return time.perf_counter() - started, answer


def by_python_constraint(csp: bitcsp.Csp, counts: bool) -> tuple[float, int]:
    problem = constraint.Problem()
    for variable, size in enumerate(csp.domain_sizes.tolist()):
        problem.addVariable(variable, range(size))
    for index, scope in enumerate(csp.scopes.tolist()):
        table = csp.allowed(index).tolist()
        problem.addConstraint(lambda a, b, table=table: table[a][b], scope)
    seconds, found = timed(problem.getSolutions if counts else lambda: list(filter(None, [problem.getSolution()])))
    if any(csp.violations([own[variable] for variable in range(len(own))]) for own in found):
        raise AssertionError("python-constraint gave a wrong solution")
    return seconds, len(found)


def queens(size: int) -> bitcsp.Csp:
    builder, columns = bitcsp.Builder(), np.arange(size)
    for row in range(size):
        builder.variable(row, range(size))
        for other in range(row):
            builder.matrix(other, row, ~np.isin(abs(columns[:, None] - columns), [0, row - other]))
    return builder.build()


def solving_row(label: str, instances: list[bitcsp.Csp], counts: bool, limit: float) -> list[str]:
    theirs, ours = [], []
    for csp in instances:
        seconds, found = within(limit, functools.partial(by_python_constraint, csp, counts))
        own_seconds, own = timed(functools.partial(bitcsp.count if counts else decided, csp))
        if found not in (None, own):
            sys.exit(f"the answers differ on {label}")
        theirs.append(seconds)
        ours.append(own_seconds)
    their, our = statistics.median(theirs), statistics.median(ours)
    if their == math.inf:
        return [label, f"over {limit * 1e3:,.0f}", f"{our * 1e3:.2f}", f"over {limit / our:,.0f}x"]
    return [label, f"{their * 1e3:,.1f}", f"{our * 1e3:.2f}", f"{their / our:,.0f}x"]


def decided(csp: bitcsp.Csp) -> int:
    return {"solved": 1, "unsatisfiable": 0}[bitcsp.solve(csp, "exact", time_limit=600).status]


def colours_of(graph: Any, colouring: Mapping[Hashable, int]) -> int:
    if any(colouring[a] == colouring[b] for a, b in graph.edges):
        sys.exit("a colouring gives two neighbours one colour")
    return len(set(colouring.values()))


def colouring_row(label: str, graph: Any) -> list[str]:
    """bitcsp gets a hundredth of the time that gcol took, and then all of it."""
    random.seed(1)
    cells = [
        timed(lambda: networkx.greedy_color(graph, "DSATUR")),
        timed(lambda: gcol.node_coloring(graph, opt_alg=2, it_limit=20_000)),
    ]
    for limit in (cells[1][0] / 100, cells[1][0]):
        seconds, best = timed(functools.partial(bitcsp.color, graph, seed=1, time_limit=limit, threads=1))
        cells.append((seconds, best.assignment))
    return [label, *(f"{colours_of(graph, own)} in {seconds:.2f} s" for seconds, own in cells), str(best.colors_at_least)]


def pymoo_rows() -> list[list[str]]:
    """pymoo's GA is (mu + lambda) with tournaments of two. Its scores and mutations are made for whole generations."""
    csp, budget = bitcsp.generate(15, 15, 0.7, 0.5, seed=1), 20_000

    def theirs(seed: int) -> int:
        rng, problem, mutation = np.random.default_rng(seed), Problem(n_var=15, xl=0, xu=14), Mutation(prob=1.0)
        problem._evaluate = lambda x, out, *_, **__: out.update(F=csp.violations(x.astype(int)))
        mutation._do = lambda _, x, **__: (x + (rng.random(x.shape) < 1 / 15) * rng.integers(1, 15, x.shape)) % 15
        first = rng.integers(0, 15, (50, 15))
        ga = GA(50, first, crossover=UniformCrossover(prob=0.9), mutation=mutation, eliminate_duplicates=False)
        return int(minimize(problem, ga, ("n_eval", budget), seed=seed, copy_algorithm=False).F[0])

    def ours(seed: int) -> int:
        scheme: dict[str, Any] = {"survivors": "plus", "population_size": 50, "children": 50, "selection": "tournament"}
        scheme |= {"crossover": "uniform", "crossover_rate": 0.9, "operators": "mutation", "gene_rate": "1/n"}
        return bitcsp.solve(csp, "ga", seed=seed, max_evals=budget, **scheme).violations

    rounds = [[timed(functools.partial(own, seed)) for own in (ours, theirs)] for seed in range(ROUNDS)]

    def row(side: int, name: str) -> list[str]:
        seconds, violations = (statistics.median(own[side][part] for own in rounds) for part in (0, 1))
        speed = statistics.median(own[1][0] / own[side][0] for own in rounds)
        return [name, f"{budget / seconds / 1e3:,.0f} k", str(violations), f"{speed:,.0f}x"]

    return [row(0, "bitcsp"), row(1, "pymoo")]


def function_rows() -> list[list[str]]:
    """The whole time of a child whose function does nothing, and so an upper bound on our share of a call."""
    csp, budget = bitcsp.generate(15, 15, 0.7, 0.5, seed=1), 50_000
    roles: dict[str, dict[str, Callable[..., Any]]] = {
        "operator": {"operators": lambda child, rng: None},
        "crossover": {"crossover": lambda parents, rng: parents[0]},
        "vectorized operator": {"operators": bitcsp.vectorized(lambda children, rng: None)},
        "vectorized crossover": {"crossover": bitcsp.vectorized(lambda parents, rng: parents[:, 0])},
    }

    def call(role: dict[str, Any], children: int) -> Callable[[], object]:
        scheme: dict[str, Any] = {"operators": "none", "survivors": "plus", "children": children} | role
        return lambda: bitcsp.solve(csp, "ga", seed=1, max_evals=budget, **scheme)

    times = {name: side_by_side([call(role, count) for count in (1, 2, 50)], 1) for name, role in roles.items()}
    return [[name, *(f"{1e6 * seconds / budget:.2f}" for seconds in own)] for name, own in times.items()]


def interrupt_delay(call: Callable[[], object], after: float) -> float:
    """The seconds from a Ctrl-C to its KeyboardInterrupt. Infinite if the call ended before it."""
    timer, started = threading.Timer(after, os.kill, (os.getpid(), signal.SIGINT)), time.perf_counter()
    timer.start()
    try:
        call()
        timer.cancel()
    except KeyboardInterrupt:
        return time.perf_counter() - started - after
    return math.inf


def interrupt_rows() -> list[list[str]]:
    def large() -> bitcsp.Csp:
        return bitcsp.generate(500_000, 8, degree=20, tightness=0.3, seed=1)

    def on_fresh_large() -> Callable[[], object]:
        return functools.partial(bitcsp.solve, large(), "arc", time_limit=60)

    def study() -> None:
        profile = {"algorithms": ["hga1"], "max_evals": 10**12, "classes": {"n": 15, "m": 15, "density": 1, "tightness": 0.9}}
        with tempfile.TemporaryDirectory() as folder:
            bitcsp.experiment(profile, folder)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    hard, graph = bitcsp.generate(200, 20, 0.1, 0.27, seed=1), networkx.gnp_random_graph(500, 0.5, seed=1)
    makers: dict[str, Callable[[], Callable[[], object]]] = {
        "`solve`": lambda: functools.partial(bitcsp.solve, hard),
        "`color`": lambda: functools.partial(bitcsp.color, graph),
        "`experiment`": lambda: study,
        "`generate`, five million constraints": lambda: large,
        "`solve`, while it packs those": on_fresh_large,
    }
    delays = {label: [interrupt_delay(make(), after) for after in (0.05, 0.1, 0.2, 0.4)] for label, make in makers.items()}
    return [[label, f"{max(own) * 1e3:.0f}"] for label, own in delays.items()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help="scoring, solving, colouring, pymoo, functions or interrupts [default: all]")
    parser.add_argument("--seconds", type=float, default=30, help="for python-constraint on one instance [default: 30]")
    options = parser.parse_args()

    def scoring() -> str:
        header = ["density, assignments", "int64", "uint8", "Fortran order", "strided"]
        return markdown(header, [scoring_row(density, size) for density in (0.3, 0.5, 0.9) for size in (100, 1000, 100_000)])

    def solving() -> str:
        rows = []
        for n, m, density, tightness in [(15, 15, 0.3, 0.3), (15, 15, 0.5, 0.55), (30, 15, 0.5, 0.31), (40, 15, 0.4, 0.29)]:
            instances = [bitcsp.generate(n, m, density, tightness, seed=seed) for seed in SEEDS]
            rows.append(solving_row(f"decide n={n} m={m} d={density} t={tightness}", instances, False, options.seconds))
        rows.append(solving_row("count 10 queens", [queens(10) for _ in SEEDS], True, options.seconds))
        return markdown(["task", "python-constraint", "bitcsp", "ratio"], rows)

    def colouring() -> str:
        graphs = {f"G({n}, {p})": networkx.gnp_random_graph(n, p, seed=1) for n, p in [(125, 0.5), (500, 0.1), (500, 0.5)]}
        graphs["geometric, 1,000 nodes"] = networkx.random_geometric_graph(1000, 0.2, seed=1)
        header = ["graph", "networkx", "gcol", "bitcsp, 1% of gcol's time", "bitcsp, gcol's time", "its lower bound"]
        return markdown(header, [colouring_row(label, graph) for label, graph in graphs.items()])

    def pymoo() -> str:
        return markdown(["GA", "evaluations/s", "fewest violations", "speed"], pymoo_rows())

    def functions() -> str:
        return markdown(["microseconds a child", "1 child", "2 children", "50 children"], function_rows())

    def interrupts() -> str:
        return markdown(["interrupted call", "longest delay, ms"], interrupt_rows())

    tables = {table.__name__: table for table in (scoring, solving, colouring, pymoo, functions, interrupts)}
    if unknown := set(options.tables) - set(tables):
        parser.error(f"there is no table {unknown.pop()}")
    for name in options.tables or tables:
        replace_section("docs/python.md", name, tables[name]())


if __name__ == "__main__":
    main()
