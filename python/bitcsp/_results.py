"""What searches return."""

import dataclasses
from collections.abc import Hashable
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray


# A field that is added to these classes needs a default, or stored pickles would lack it.
@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """The result of one run.

    Attributes:
        status: "solved" if the assignment is a solution, re-checked against the instance; "unsatisfiable" if it is
            proved that there is none; else "unknown".
        assignment: The value of each name, in the first assignment found with the fewest violations, and then
            the best cost.
        values: The same assignment as positions.
        violations: The constraints that it violates.
        evaluations: The assignments that were evaluated.
        checks: The pairs of values that the plain reference looks up on this trajectory.
        seconds: The time spent searching.
        seed: The run's seed, also if it was a fresh one.
        algorithm: The algorithm that ran.
        winner: What settled the instance, where the algorithm has several parts, as "auto" has.
        backend: "avx512", "avx2", "neon", "portable" or "reference".
        cost: That of the solution, recounted, if there is one and the instance has costs.
        optimal: Whether it is proved that no solution has a better cost.
        trace: If it was asked for, the evaluations and the violations at each improvement, and any cost as a third.
        history: If it was asked for, the columns of `bitcsp solve --history` for `pandas.DataFrame`, with NaN for
            what does not apply.
        placeholder: Whether the assignment is only the one that "exact" last tried, and so may be far from the best.
        population: If it was asked for, the last population as rows of positions, from best to worst, which `starts`
            takes back. Islands give theirs one after the other. An algorithm without a population gives no rows.
    """

    status: Literal["solved", "unknown", "unsatisfiable"]
    assignment: dict[Hashable, Any]
    values: NDArray[np.int64]
    violations: int
    evaluations: int
    checks: int
    seconds: float
    seed: int
    algorithm: str
    winner: str | None
    backend: str
    trace: list[tuple[Any, ...]] | None
    history: dict[str, NDArray[Any]] | None = None
    placeholder: bool = False
    population: NDArray[np.int64] | None = None
    cost: float | None = None
    optimal: bool = False

    def __repr__(self) -> str:
        reached = f"violations={self.violations}" if self.cost is None else f"cost={self.cost}"
        counts = f"{reached}, evaluations={self.evaluations}"
        return f"Result(status={self.status!r}, {counts}, seconds={self.seconds:.3g})"


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Coloring(Result):
    """The result of `color`. Its `assignment` gives each node a colour from 1, and its `values` count from 0.

    Attributes:
        colors: How many colours it uses, or None unless it is a proper colouring.
        colors_at_least: No proper colouring has fewer.
    """

    colors: int | None
    colors_at_least: int

    def __repr__(self) -> str:
        bounds = f"colors={self.colors}, colors_at_least={self.colors_at_least}"
        return f"Coloring(status={self.status!r}, {bounds}, seconds={self.seconds:.3g})"


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Improvement:
    """A new best assignment, as the callback of `solve` gets it.

    Attributes:
        evaluations: The evaluation that brought it, from 1.
        violations: The constraints that it violates.
        values: Its positions.
        cost: As `Result.cost`.
    """

    evaluations: int
    violations: int
    values: NDArray[np.int64] = dataclasses.field(repr=False)
    cost: float | None = None


class Runs(dict[str, NDArray[Any]]):
    """Columns by name, each a NumPy array with a row for each run. `pandas.DataFrame(runs)` takes it as it is."""

    def __repr__(self) -> str:
        rows = len(next(iter(self.values()), ()))
        return f"Runs(rows={rows}, columns={list(self)})"


class Core(list[tuple[Hashable, ...]]):
    """Constraints that have no solution together, each as the names of its variables. It is the result of `explain`.

    Attributes:
        status: As `Result.status`. The list is empty unless the constraints were shown to have no solution.
        minimal: Whether it is shown that without any one of them the others have a solution.
        ids: For each, the id that its file or its `Builder` call gave it, or None.
        lines: For each, its line in its file, or None.
    """

    status: str
    minimal: bool
    ids: list[str | None]
    lines: list[int | None]
