"""The checked settings of a search, with the command line's defaults."""

import numbers
from collections.abc import Mapping, Sequence
from typing import Any

from . import _arguments as check
from . import _costs
from ._csp import Csp
from ._native import Search
from ._operators import Functions, with_two_parents

DEFAULT_SECONDS = 10.0


def _parameter_text(name: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return repr(check.real(name, value))
    raise check.wrong_type(name, "a number or a str", value)


def chosen_algorithm(
    named: str | None, parameters: Mapping[str, Any], *for_one_algorithm: object, has_costs: bool = False
) -> str:
    """Unless one is named it is "auto", but "tabu" if anything is given that is meant for a single algorithm."""
    if named is not None:
        return named
    if parameters or any(given is not None for given in for_one_algorithm):
        return "memetic" if has_costs and not parameters else "tabu"
    return "auto"


class Settings:
    def __init__(
        self,
        csp: Csp,
        algorithm: str,
        *,
        seed: int | None = 0,
        max_evals: int | None = None,
        max_checks: int | None = None,
        time_limit: float | None = None,
        target_cost: float | None = None,
        restart: str | None = None,
        starts: Any = None,
        trace: bool = False,
        history: bool = False,
        population: bool = False,
        threads: int | None = None,
        backend: str = "auto",
        memory_limit: int | str | None = None,
        parameters: Mapping[str, Any] | None = None,
    ) -> None:
        if not isinstance(csp, Csp):
            raise check.wrong_type("csp", "a Csp", csp)
        self.csp = csp
        self.algorithm = check.text("algorithm", algorithm)
        self.seed = check.seed(seed)
        self.max_evals = check.optional_whole("max_evals", max_evals, 1)
        self.max_checks = check.optional_whole("max_checks", max_checks, 1)
        self.time_limit = check.seconds("time_limit", time_limit)
        self.target_cost = None if target_cost is None else _costs.weight_text("target_cost", target_cost)
        self.restart = "never" if restart is None else check.text("restart", restart)
        self.starts = self._positions_of(starts)
        self.trace = check.flag("trace", trace)
        self.history = check.flag("history", history)
        self.population = check.flag("population", population)
        self.threads = check.optional_whole("threads", threads, 1)
        self.backend = check.text("backend", backend)
        self.memory_limit = csp._memory_limit if memory_limit is None else check.memory_limit(memory_limit)
        functions, given = Functions(lambda _: csp), with_two_parents(parameters or {})
        self.parameters = [(name, _parameter_text(name, functions.text(name, value))) for name, value in given.items()]
        self.functions = functions.named
        self._has_default_time = False

    def _positions_of(self, starts: Any) -> Sequence[list[int]]:
        if starts is None:
            return []
        listed = [starts] if isinstance(starts, Mapping) else list(check.items("starts", "assignments", starts))
        if listed and isinstance(listed[0], numbers.Number):
            listed = [listed]
        return [self.csp._instance.checked(self.csp.encode(own) if isinstance(own, Mapping) else own) for own in listed]

    def is_unlimited(self) -> bool:
        return self.max_evals is None and self.max_checks is None and self.time_limit is None

    def limit_time_by_default(self) -> None:
        if self.is_unlimited():
            self.time_limit, self._has_default_time = DEFAULT_SECONDS, True

    def warn_of_default_time(self, seconds: float) -> None:
        """For a search that ended unfinished after so long."""
        if self._has_default_time and seconds >= DEFAULT_SECONDS / 2:
            check.warn(f"stopped after the default {DEFAULT_SECONDS:g} s; time_limit= gives the search longer")

    def search(self) -> Search:
        return Search(self.csp._instance, vars(self))
