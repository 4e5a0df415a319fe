"""Names and values that are Python objects, and what becomes of them in a file."""

import numbers
import re
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from ._arguments import warn

_IDENTIFIER = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_CELL = re.compile(_IDENTIFIER.pattern + r"(\[[0-9]+\])*")


class Labels(NamedTuple):
    names: tuple[Hashable, ...]
    domains: tuple[tuple[Any, ...], ...]


def _written_values(domain: tuple[Any, ...]) -> Sequence[int | str] | None:
    if all(isinstance(value, numbers.Integral) and -(2**63) <= int(value) < 2**63 for value in domain):
        return [int(value) for value in domain]
    if all(isinstance(value, str) and _IDENTIFIER.fullmatch(value) for value in domain):
        return domain
    return None


def for_file(labels: Labels) -> tuple[list[tuple[str, int]], list[Sequence[int | str]]]:
    """Each variable's name and the place of its domain, and the distinct domains. It warns of what is lost."""
    names = [name for name in labels.names if isinstance(name, str) and _CELL.fullmatch(name)]
    if len(names) < len(labels.names):
        warn("some names are no identifiers, so the variables are written as x[0], x[1], ... in their order")
        names = [f"x[{index}]" for index in range(len(labels.names))]
    distinct: dict[tuple[int | str, ...], int] = {}
    places: dict[int, int] = {}
    lost = []
    for name, domain in zip(*labels, strict=True):
        if id(domain) not in places:
            values = _written_values(domain)
            if values is None:
                lost.append(name)
            places[id(domain)] = distinct.setdefault(tuple(values or range(len(domain))), len(distinct))
    if lost:
        warn(
            f"values that are neither all integers nor all identifiers, as those of {lost[0]!r}, are written as positions"
        )
    return [(name, places[id(domain)]) for name, domain in zip(names, labels.domains, strict=True)], list(distinct)
