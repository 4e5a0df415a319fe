"""Graphs as instances, and their fewest colours."""

import os
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, Protocol

import numpy as np

from . import _arguments as check
from ._csp import Csp
from ._labels import Labels
from ._native import Instance
from ._operators import Parameter
from ._results import Coloring
from ._search import run_once
from ._settings import Settings, chosen_algorithm


class Graph(Protocol):
    """What is needed of a networkx graph."""

    def nodes(self) -> Iterable[Hashable]: ...
    def edges(self) -> Iterable[tuple[Any, ...]]: ...


def _instance_of(graph: Graph, colors: int | None, limit: int) -> Csp:
    """Without `colors`, it has one colour and stands only for the graph."""
    if not all(callable(getattr(graph, method, None)) for method in ("nodes", "edges")):
        raise check.wrong_type("graph", "a networkx graph", graph)
    indices, loops = {node: index for index, node in enumerate(graph.nodes())}, []
    if not indices:
        raise ValueError("the graph has no nodes")

    def ends() -> Iterator[int]:
        for source, target in graph.edges():
            first, second = indices[source], indices[target]
            if first == second:
                loops.append(source)
            else:
                yield first
                yield second

    instance = Instance.of_graph(len(indices), np.fromiter(ends(), np.uint32), colors, limit)
    if loops:
        check.warn(f"dropped {len(loops)} self-loop(s), the first at node {loops[0]!r}")
    return Csp._of(instance, limit, Labels(tuple(indices), (tuple(range(1, (colors or 1) + 1)),) * len(indices)))


def from_graph(graph: Graph, colors: int, *, memory_limit: int | str | None = None) -> Csp:
    """The instance whose solutions colour a networkx graph with the colours 1 to `colors`. The nodes are its variables.

    The direction of an edge does not matter, and a self-loop is dropped with a warning. `memory_limit` is as for
    `generate`.
    """
    return _instance_of(graph, check.whole("colors", colors, 1), check.memory_limit(memory_limit))


def color(
    graph: Graph | check.Path,
    colors: int | None = None,
    *,
    algorithm: str | None = None,
    seed: int | None = None,
    max_evals: int | None = None,
    max_checks: int | None = None,
    time_limit: float | None = None,
    restart: str | None = None,
    threads: int | None = None,
    backend: str = "auto",
    format: str | None = None,
    columns: Sequence[int | str] | None = None,
    header: bool | None = None,
    separator: str | None = None,
    comments: bool | None = None,
    memory_limit: int | str | None = None,
    **parameters: Parameter,
) -> Coloring:
    """Colours a networkx graph, or one in a file, as `bitcsp solve --colors` does.

    Without `colors` it looks for the fewest, until its bounds meet or a limit is reached, and always returns a proper
    colouring. With `colors` it is `solve` on `from_graph`, and `status` tells whether that many were enough.

    `format`, `columns`, `header`, `separator` and `comments` are those of `read`, and the others those of `solve`. In a
    search for the fewest, the limits are for the whole of it, and a budget leaves the algorithm "auto".
    """
    colors, limit = check.optional_whole("colors", colors, 1), check.memory_limit(memory_limit)
    of_file = {"format": format, "columns": columns, "header": header, "separator": separator, "comments": comments}
    if isinstance(graph, str | os.PathLike):
        keywords = check.reading(limit, colors=colors, **of_file)
        csp = Csp._of(Instance.read_graph(check.path("graph", graph), keywords), limit)
    elif given := [name for name, value in of_file.items() if value is not None]:
        raise TypeError(f"{given[0]} is for a graph in a file")
    else:
        csp = _instance_of(graph, colors, limit)
    budgets = () if colors is None else (max_evals, max_checks)
    settings = Settings(
        csp,
        chosen_algorithm(algorithm, parameters, restart, *budgets),
        seed=seed,
        max_evals=max_evals,
        max_checks=max_checks,
        time_limit=time_limit,
        restart=restart,
        threads=threads,
        backend=backend,
        parameters=parameters,
    )
    if colors is not None:
        result = run_once(settings)
        used = len(np.unique(result.values)) if result.status == "solved" else None
        nodes, _, edges = csp._instance.sizes()
        at_least = colors + 1 if result.status == "unsatisfiable" else bool(nodes) + bool(edges)
        return Coloring(colors=used, colors_at_least=at_least, **vars(result))

    settings.limit_time_by_default()
    fields, at_least = settings.search().color()
    numbers = (fields["values"] + 1).tolist()
    used = max(numbers, default=0)
    if at_least < used:
        settings.warn_of_default_time(fields["seconds"])
    return Coloring(
        assignment=dict(zip(csp.variables, numbers, strict=True)),
        seed=settings.seed,
        algorithm=settings.algorithm,
        colors=used,
        colors_at_least=at_least,
        **fields,
    )
