"""Instances from named variables and constraints."""

import collections
import itertools
import numbers
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments as check
from . import _costs, _native
from ._csp import Csp
from ._labels import Labels

_MOST_VALUES = 65_535
_TRUTHS: tuple[object, ...] = (0, 1)


def _has_fixed_hash(value: object) -> bool:
    if isinstance(value, tuple | frozenset):
        return all(map(_has_fixed_hash, value))
    return isinstance(value, numbers.Number | np.bool_)


class Builder:
    """Builds a `Csp` from variables and constraints. Names and values may be any hashable objects.

    >>> builder = Builder()
    >>> builder.variable("x", [1, 2, 3])
    >>> builder.variable("y", [2, 4])
    >>> builder.constrain("x", "y", lambda x, y: x > y)
    >>> builder.build()
    Csp(n=2, m=3, constraints=1)

    Several constraints on one pair of variables must all hold. One with a `weight` is soft: it costs that much where it
    is violated. With weights or `costs`, the instance asks for the solution whose costs sum to the least.
    An `id` names a constraint in the result of `explain`. A call that raises adds nothing. `memory_limit` is as for
    `generate`.
    """

    def __init__(self, *, memory_limit: int | str | None = None) -> None:
        self._memory_limit = check.memory_limit(memory_limit)
        self._builder = _native.Builder(self._memory_limit)
        self._indices: dict[Hashable, int] = {}
        self._domains: list[tuple[Any, ...]] = []
        # Variables with equal values share one map to the positions.
        self._positions: dict[tuple[Any, ...], dict[Any, int]] = {}

    def __repr__(self) -> str:
        return f"Builder(n={len(self._domains)})"

    def variable(self, name: Hashable, values: Iterable[Hashable]) -> None:
        """Adds a variable. Its values get their positions in the order given, so a set of strings gets a warning."""
        if name in self._indices:
            raise ValueError(f"there is already a variable {name!r}")
        if isinstance(values, set | frozenset) and len(values) > 1 and not all(map(_has_fixed_hash, values)):
            check.warn("each process orders this set anew, and a seed then gives another answer; use sorted(values)")
        domain = tuple(itertools.islice(check.items("values", "an iterable", values), _MOST_VALUES + 1))
        if len(domain) > _MOST_VALUES:
            raise ValueError(f"variable {name!r} has more than the limit of {_MOST_VALUES} values")
        positions = self._positions.get(domain) or {value: position for position, value in enumerate(domain)}
        if len(positions) < len(domain):
            repeated = next(value for position, value in enumerate(domain) if positions[value] != position)
            raise ValueError(f"variable {name!r} has the value {repeated!r} twice")
        self._builder.add_variable(ascii(name).strip("'"), len(domain))
        self._indices[name], self._positions[domain] = len(self._domains), positions
        # Equal is not enough for sharing the values themselves, since 1 == 1.0 == True.
        last = self._domains[-1] if self._domains else ()
        is_same = len(last) == len(domain) and all(
            own is other or (type(own) is type(other) is int and own == other)
            for own, other in zip(domain, last, strict=True)
        )
        self._domains.append(last if is_same else domain)

    def allow(
        self,
        first: Hashable,
        second: Hashable,
        pairs: Iterable[tuple[Any, Any]],
        *,
        weight: float | None = None,
        id: str | None = None,
    ) -> None:
        """Allows two variables only these pairs of values."""
        self._list(first, second, pairs, weight, id, are_allowed=True)

    def forbid(
        self,
        first: Hashable,
        second: Hashable,
        pairs: Iterable[tuple[Any, Any]],
        *,
        weight: float | None = None,
        id: str | None = None,
    ) -> None:
        """Forbids two variables these pairs of values."""
        self._list(first, second, pairs, weight, id, are_allowed=False)

    def matrix(
        self,
        first: Hashable,
        second: Hashable,
        allowed: ArrayLike,
        *,
        weight: float | None = None,
        id: str | None = None,
    ) -> None:
        """Allows the pairs that are true in a Boolean matrix, which has a row for each value of the first variable."""
        scope, table = self._scope(first, second), np.asarray(allowed)
        shape = tuple(len(self._domains[variable]) for variable in scope)
        if table.shape != shape:
            raise ValueError(f"the matrix of {first!r} and {second!r} must have the shape {shape}, not {table.shape}")
        if table.dtype != bool and not (table.dtype.kind in "iuf" and ((table == 0) | (table == 1)).all()):
            raise ValueError(f"the matrix of {first!r} and {second!r} must hold only truth values, or 0 and 1")
        self._post(scope, (row.tobytes() for row in table.astype(bool, copy=False)), weight, id)

    def constrain(
        self,
        first: Hashable,
        second: Hashable,
        allowed: Callable[[Any, Any], object],
        *,
        weight: float | None = None,
        id: str | None = None,
    ) -> None:
        """Allows the pairs of values for which a function is true. It is called now, once for each pair.

        A number other than 0 or 1 counts as true, and gets a warning, since it may be meant as a cost.
        """
        if not callable(allowed):
            raise check.wrong_type("allowed", "a function of two values", allowed)
        scope = self._scope(first, second)
        rows, columns = (self._domains[variable] for variable in scope)

        def table() -> Iterator[bytes]:
            has_warned = False
            for a in rows:
                answers = [allowed(a, b) for b in columns]
                if not has_warned and set(map(type, answers)) != {bool}:
                    costs = [own for own in answers if isinstance(own, numbers.Number) and own not in _TRUTHS]
                    if has_warned := bool(costs):
                        check.warn(
                            f"the function returned {costs[0]!r}, which allows the pair: it is no cost; see weight= and costs()"
                        )
                yield bytes(map(bool, answers))

        self._post(scope, table(), weight, id)

    @overload
    def costs(self, name: Hashable, costs: ArrayLike, /) -> None: ...
    @overload
    def costs(self, first: Hashable, second: Hashable, costs: ArrayLike, /) -> None: ...
    def costs(self, *names_and_costs: Any) -> None:
        """Adds a vector of costs for one variable's values, or a matrix for two, with a row for each value of the first.

        Costs may be negative, and `math.inf` forbids. They are exact, with up to nine decimal places.
        """
        if len(names_and_costs) not in (2, 3):
            raise TypeError("costs takes a name and a vector, or two names and a matrix")
        *names, table = names_and_costs
        scope = self._scope(*names) if len(names) == 2 else (self._index(names[0]),)
        shape, what = tuple(len(self._domains[variable]) for variable in scope), " and ".join(map(repr, names))
        self._builder.expect_costs(scope[0], scope[-1])
        cells, decimals = _costs.units(f"the table of {what}", table)
        if cells.shape != shape:
            raise ValueError(f"the costs of {what} must have the shape {shape}, not {cells.shape}")
        self._begin(None)
        self._builder.costs(scope[0], scope[-1], cells.ravel(), _costs.text(1, decimals))

    def all_different(self, names: Iterable[Hashable], *, id: str | None = None) -> None:
        """Forbids any two of these variables to have equal values."""
        codes: dict[Any, int] = {}
        places: dict[tuple[Any, ...], int] = {}
        variables: dict[int, int] = {}
        for name in check.items("all_different", "an iterable of names", names):
            variable = self._index(name)
            if variable in variables:
                raise ValueError(f"all_different lists {name!r} twice")
            variables[variable] = places.setdefault(self._domains[variable], len(places))
        domains = [[codes.setdefault(value, len(codes)) for value in domain] for domain in places]
        self._begin(id)
        self._builder.all_different(list(variables.items()), domains)

    def build(self) -> Csp:
        """The instance so far. The builder can go on, and that changes no instance that it has built."""
        return Csp._of(self._builder.build(), self._memory_limit, Labels(tuple(self._indices), tuple(self._domains)))

    def _index(self, name: Hashable) -> int:
        if name not in self._indices:
            raise ValueError(f"there is no variable {name!r}")
        return self._indices[name]

    def _scope(self, first: Hashable, second: Hashable) -> tuple[int, int]:
        scope = self._index(first), self._index(second)
        if scope[0] == scope[1]:
            raise ValueError(f"a constraint needs two variables; to restrict {first!r} alone, give it fewer values")
        return scope

    def _begin(self, id: str | None) -> None:
        self._builder.begin_constraint(None if id is None else check.text("id", id))

    def _post(self, scope: tuple[int, int], allowed: Iterator[bytes], weight: float | None, id: str | None) -> None:
        self._begin(id)
        if weight is None:
            return self._builder.constrain(*scope, allowed)
        text = _costs.weight_text("weight", weight)
        self._builder.expect_costs(*scope)
        return self._builder.costs(*scope, (np.frombuffer(b"".join(allowed), np.uint8) == 0).astype(np.int64), text)

    def _list(
        self,
        first: Hashable,
        second: Hashable,
        pairs: Iterable[tuple[Any, Any]],
        weight: float | None,
        id: str | None,
        are_allowed: bool,
    ) -> None:
        scope = self._scope(first, second)
        rows, columns = (self._positions[self._domains[variable]] for variable in scope)
        listed = collections.defaultdict(list)
        for pair in check.items("pairs", "an iterable of pairs of values", pairs):
            try:
                a, b = pair
            except (TypeError, ValueError):
                raise check.wrong_type("each of the pairs", "two values", pair) from None
            if a not in rows or b not in columns:
                name, value = (second, b) if a in rows else (first, a)
                raise ValueError(f"{value!r} is no value of variable {name!r}")
            listed[rows[a]].append(columns[b])

        def table() -> Iterator[bytes]:
            for row in range(len(rows)):
                allowed = bytearray([not are_allowed]) * len(columns)
                for column in listed.get(row, ()):
                    allowed[column] = are_allowed
                yield bytes(allowed)

        self._post(scope, table(), weight, id)
