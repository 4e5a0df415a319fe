"""Evolutionary algorithms, local searches and an exact solver for binary constraint satisfaction problems.

>>> import bitcsp
>>> csp = bitcsp.generate(n=15, m=15, density=0.3, tightness=0.5, seed=1)
>>> result = bitcsp.solve(csp, "hga1", seed=1, max_evals=100_000)
>>> result.status, csp.violations(result.values)
('solved', 0)

Every function releases the GIL while the engine runs, unless that calls your operators, and Ctrl-C ends it. Bad input
raises ValueError, TypeError or OSError.
"""

from . import _native
from ._builder import Builder
from ._coloring import color, from_graph
from ._csp import Csp, generate, read
from ._experiment import experiment
from ._native import Problem
from ._operators import vectorized
from ._results import Coloring, Core, Improvement, Result, Runs
from ._search import count, explain, solutions, solve, solve_many

__all__ = [
    "Builder",
    "Coloring",
    "Core",
    "Csp",
    "Improvement",
    "Problem",
    "Result",
    "Runs",
    "color",
    "count",
    "experiment",
    "explain",
    "from_graph",
    "generate",
    "read",
    "solutions",
    "solve",
    "solve_many",
    "vectorized",
]
__version__: str = _native.VERSION

_native.load_numpy()

# Pickles name a class by its module, and must outlast any move of a private one.
for _public in (Builder, Coloring, Core, Csp, Improvement, Result, Runs):
    _public.__module__ = __name__
