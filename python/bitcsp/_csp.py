"""The instance, and getting one from a seed or a file."""

import functools
import operator
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments as check
from ._labels import Labels, for_file
from ._native import Instance


class Csp:
    """A binary constraint satisfaction problem, maybe with costs, from `generate`, `read`, `from_graph` or a `Builder`.

    Variables are numbered from 0, in the order of `variables`. A *position* is the index of a value in its variable's
    domain, and an array of positions is an assignment. An instance never changes, so threads can share it. It pickles
    if its names and values do.
    """

    _instance: Instance
    # None if the engine has them.
    _labels: Labels | None
    _memory_limit: int
    _seed: int | None

    def __init__(self) -> None:
        raise TypeError("an instance comes from generate(), read(), from_graph() or a Builder")

    @classmethod
    def _of(cls, instance: Instance, memory_limit: int, labels: Labels | None = None, seed: int | None = None) -> "Csp":
        csp = cls.__new__(cls)
        csp._instance, csp._memory_limit, csp._labels, csp._seed = instance, memory_limit, labels, seed
        return csp

    # Stored pickles have these keys.
    def __getstate__(self) -> dict[str, Any]:
        labels = self._labels and tuple(self._labels)
        return dict(instance=self._instance.to_bytes(), labels=labels, memory_limit=self._memory_limit, seed=self._seed)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._instance, self._labels = (
            Instance.from_bytes(state["instance"]),
            state["labels"] and Labels(*state["labels"]),
        )
        self._memory_limit, self._seed = state["memory_limit"], state["seed"]

    def __repr__(self) -> str:
        return "Csp(n={}, m={}, constraints={})".format(*self._instance.sizes())

    @functools.cached_property
    def variables(self) -> tuple[Hashable, ...]:
        """The name of each variable."""
        return self._labels.names if self._labels else self._instance.names()

    @functools.cached_property
    def domains(self) -> tuple[tuple[Any, ...], ...]:
        """The values of each variable, in the order of their positions."""
        return self._labels.domains if self._labels else self._instance.domains()

    @functools.cached_property
    def domain_sizes(self) -> NDArray[np.int64]:
        """The number of values of each variable, as a read-only array."""
        return self._instance.domain_sizes()

    @functools.cached_property
    def scopes(self) -> NDArray[np.int64]:
        """A read-only array with a row for each constraint: its two variables, the lower first.

        A pair of variables has at most one constraint, which joins all that were stated for it.
        """
        return self._instance.scopes()

    @property
    def seed(self) -> int | None:
        """The seed from which it was generated, if it was."""
        return self._seed

    def allowed(self, constraint: SupportsIndex) -> NDArray[np.bool_]:
        """The table of a constraint: whether it allows each position of its first variable with each of its second."""
        if not len(self.scopes):
            raise ValueError("the instance has no constraints")
        return self._instance.allowed(check.whole("constraint", constraint, 0, len(self.scopes) - 1))

    def violations(self, values: ArrayLike) -> Any:
        """The violated constraints: an int for positions of the shape (n,), and an array of k for the shape (k, n).

        An integer array of any dtype and stride is read in place. If reading a file showed that there is no solution,
        each count is one higher. So 0 always means a solution.
        """
        return self._instance.violations(values)

    @property
    def has_costs(self) -> bool:
        """Whether it has soft constraints or cost tables. Its other attributes tell only of the hard constraints."""
        return self._instance.decimals() is not None

    def cost(self, values: ArrayLike) -> Any:
        """The sum of the costs, in the instance's own units and sign, in the shape that `violations` gives.

        It is an int, or the nearest float if the costs have decimal places. Hard constraints add nothing, and a
        forbidden entry of a table counts as that table's best: `violations` tells whether it is a solution.
        """
        units, decimals = self._instance.cost(values), self._instance.decimals()
        return units / 10**decimals if decimals else units

    def conflicts(self, values: ArrayLike) -> NDArray[np.int64]:
        """The violated constraints of each variable, in the shape of the positions: (n,) or (k, n)."""
        return self._instance.conflicts(values)

    def value_costs(self, values: ArrayLike, variable: SupportsIndex) -> NDArray[np.int64]:
        """The conflicts that the variable of this index would have with each of its m values, if the others stay.

        The shape is (m,) for positions of the shape (n,), and (k, m) for (k, n).
        """
        return self._instance.value_costs(values, variable)

    def decode(self, values: ArrayLike) -> dict[Hashable, Any]:
        """The value of each name, from one assignment's positions. It includes a file's auxiliary variables."""
        if self._labels is None:
            return self._instance.labelled(values)
        names, domains = self._labels
        return dict(zip(names, map(operator.getitem, domains, self._instance.checked(values)), strict=True))

    def encode(self, assignment: Mapping[Any, Any]) -> NDArray[np.int64]:
        """The positions of an assignment that gives the value of each name. It undoes `decode`."""
        if not isinstance(assignment, Mapping):
            raise check.wrong_type("encode", "a mapping from names to values", assignment)
        positions = np.empty(len(self.variables), np.int64)
        for index, (name, domain) in enumerate(zip(self.variables, self.domains, strict=True)):
            if name not in assignment:
                raise ValueError(f"variable {name!r} has no value")
            try:
                positions[index] = domain.index(assignment[name])
            except ValueError:
                raise ValueError(f"{assignment[name]!r} is no value of variable {name!r}") from None
        if len(assignment) > len(positions):
            whole = self.decode(positions)
            for name, value in assignment.items():
                if name not in whole:
                    raise ValueError(f"there is no variable {name!r}")
                if whole[name] is not value and whole[name] != value:
                    raise ValueError(f"the other values make {name!r} {whole[name]!r}, not {value!r}")
        return positions

    def write(self, path: check.Path, *, format: str | None = None) -> None:
        """Writes it as `bitcsp convert` does, and warns of what the file cannot keep.

        `format` is "xcsp3", "rb", "cnf" or "wcsp", which alone holds costs. By default the suffix .csp gives Model RB,
        .cnf DIMACS CNF, .wcsp that and any other XCSP3. A further .gz, .bz2, .xz or .lzma compresses it. A file may list
        a domain in another order.
        """
        path, format = check.path("path", path), check.optional_text("format", format)
        self._instance.write(path, format, None if self.has_costs else self._labels and for_file(self._labels))


def generate(
    n: int,
    m: int | None = None,
    density: float | None = None,
    tightness: float | None = None,
    *,
    seed: int | None = None,
    model: str = "b",
    degree: float | None = None,
    constraints: int | None = None,
    nogoods: int | None = None,
    alpha: float | None = None,
    r: float | None = None,
    forced: bool = False,
    costs: int | None = None,
    memory_limit: int | str | None = None,
) -> Csp:
    """The random instance that `bitcsp generate` writes: n variables with m values each.

    Args:
        density: The share of the pairs of variables that are constrained. `degree` or `constraints` may stand for it.
        tightness: The share of a constraint's pairs of values that are forbidden. `nogoods` may stand for it.
        seed: By default a fresh one, which `Csp.seed` tells.
        model: "a" to "e", or "rb". Model E takes no density.
        alpha: For Model RB, m = n ** alpha.
        r: For Model RB, r n ln n constraints.
        forced: Whether to hide a solution in it.
        costs: If given, the nogoods are allowed, each at a random cost from 1 to this.
        memory_limit: Bytes, or a size such as "8G", for the instance and by default for searches on it. Default 2 GiB.
    """
    parameters = {
        "n": check.whole("n", n, 1),
        "m": check.optional_whole("m", m, 1),
        "density": check.real("density", density),
        "tightness": check.real("tightness", tightness),
        "degree": check.real("degree", degree),
        "constraints": check.optional_whole("constraints", constraints),
        "nogoods": check.optional_whole("nogoods", nogoods),
        "model": check.text("model", model),
        "alpha": check.real("alpha", alpha),
        "r": check.real("r", r),
        "forced": check.flag("forced", forced),
        "costs": check.optional_whole("costs", costs, 1),
    }
    seed, limit = check.seed(seed), check.memory_limit(memory_limit)
    return Csp._of(Instance.generate(parameters, seed, limit), limit, seed=seed)


def read(
    path: check.Path,
    *,
    format: str | None = None,
    colors: int | None = None,
    variables: int | None = None,
    values: int | None = None,
    max_csp: bool = False,
    columns: Sequence[int | str] | None = None,
    header: bool | None = None,
    separator: str | None = None,
    comments: bool | None = None,
    memory_limit: int | str | None = None,
) -> Csp:
    """Reads any file that the command line reads, and warns of what is odd about it.

    Args:
        format: As `--input-format` takes it. By default the content or the name shows it.
        colors: The number of colours, which a graph needs.
        variables: The number of variables of a Model RB file, if it does not name the last.
        values: The domain size of a Model RB file, if it does not name the last value, or of a graph of literals.
        max_csp: Makes every constraint soft, so that the cost is the number of them that are violated.
        columns: The two columns of a table that are the ends of its edges: headings, or numbers from 1.
        header: Whether a table's first row is a header.
        separator: What parts a table's fields: one character, or a name such as "tab".
        comments: Whether #, % and // start comments in a table, or belong to names.
        memory_limit: As for `generate`.
    """
    limit = check.memory_limit(memory_limit)
    shape = {"columns": columns, "header": header, "separator": separator, "comments": comments}
    keywords = check.reading(
        limit, format=format, colors=colors, variables=variables, values=values, max_csp=max_csp, **shape
    )
    return Csp._of(Instance.read(check.path("path", path), keywords), limit)
