"""A genetic algorithm in NumPy beside H-GA.1, under the same instances, budget and report.

Run it as `python examples/numpy_ga.py OUT`, or paste it into a notebook. It needs pandas.
"""

import sys

import numpy as np
import pandas as pd

import bitcsp


def numpy_ga(problem: bitcsp.Problem, seed: int, size: int = 50) -> None:
    """Binary tournaments, uniform crossover, one mutation a child on average, and the best of both generations."""
    rng = np.random.default_rng(seed)
    shape = (size, len(problem.domain_sizes))
    population = rng.integers(0, problem.domain_sizes, shape)
    violations = problem(population)
    # `problem` ends the run, at a solution or the budget.
    while True:
        first, second = rng.integers(0, size, (2, 2, size))
        mothers, fathers = population[np.where(violations[first] <= violations[second], first, second)]
        children = np.where(rng.random(shape) < 0.5, mothers, fathers)
        children = np.where(rng.random(shape) < 1 / shape[1], rng.integers(0, problem.domain_sizes, shape), children)
        # The children come first, so that they win ties and the search can cross plateaus.
        population, violations = np.vstack([children, population]), np.concatenate([problem(children), violations])
        best = np.argsort(violations, kind="stable")[:size]
        population, violations = population[best], violations[best]


PROFILE = {
    "seed": 1,
    "algorithms": ["hga1"],
    "instances": 10,
    "runs": 3,
    "max_evals": 20_000,
    "classes": [{"n": 15, "m": 15, "density": 0.3, "tightness": [0.3, 0.5, 0.6]}],
}


def compare(folder: str) -> pd.DataFrame:
    runs = pd.DataFrame(bitcsp.experiment(PROFILE, folder, algorithms={"numpy-ga": numpy_ga}))
    # H-GA.1 does much work between two evaluations, which only the checks show.
    return runs.groupby(["tightness", "algorithm"])[["solved", "evaluations", "checks", "seconds"]].mean()


if __name__ == "__main__":
    folder = sys.argv[1] if len(sys.argv) == 2 else "out/numpy-ga"
    print(compare(folder))
    print(f"report: {folder}/report.html")
