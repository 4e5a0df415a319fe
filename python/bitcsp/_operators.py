"""Python functions as the operators and the crossover of `ga`."""

import dataclasses
import functools
import inspect
import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from . import _arguments as check
from ._csp import Csp
from ._native import Instance, built_in_words
from ._versions import version_of

Function = Callable[..., Any]
Parameter = float | str | Function | Sequence[str | Function]


class vectorized:
    """Marks an operator or a crossover that takes a whole generation in one array, whose first axis is the children.

    An operator gets the shape (k, n). A crossover gets (k, parents, n), and returns (k, n).
    """

    def __init__(self, function: Function) -> None:
        if not callable(function):
            raise check.wrong_type("vectorized", "a function", function)
        functools.update_wrapper(self, function, updated=())
        self.__wrapped__ = function

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.__wrapped__(*arguments, **keywords)


def _innermost(function: Any) -> Any:
    while isinstance(function, functools.partial | vectorized):
        function = function.func if isinstance(function, functools.partial) else function.__wrapped__
    return function


def _is_vectorized(function: Any) -> bool:
    return isinstance(function, vectorized) or isinstance(function, functools.partial) and _is_vectorized(function.func)


def _wants_instance(function: Function) -> bool:
    """Whether it has a parameter `csp` beyond its two, to which nothing is bound."""
    try:
        parameters = list(inspect.signature(function).parameters.values())[2:]
    except (TypeError, ValueError):
        return False
    return any(own.name == "csp" and (own.default is own.empty or own.default is None) for own in parameters)


@dataclasses.dataclass
class _Named:
    """A function as the native module takes it."""

    function: Function
    name: str
    version: str
    is_crossover: bool
    is_vectorized: bool
    csp_of: Callable[[Instance], Csp]

    def __post_init__(self) -> None:
        self.wants_instance = _wants_instance(self.function)

    def open(self, instance: Instance, seed: int) -> tuple[Function, np.random.Generator]:
        function = self.function.__wrapped__ if isinstance(self.function, vectorized) else self.function
        if self.wants_instance:
            function = functools.partial(function, csp=self.csp_of(instance))
        return function, np.random.default_rng(seed)


class Functions:
    """Gives each function of a call a word, by which the parameters can name it."""

    def __init__(self, csp_of: Callable[[Instance], Csp]) -> None:
        self.named: list[_Named] = []
        self._csp_of = csp_of

    def _word(self, function: Function, is_crossover: bool) -> str:
        for own in self.named:
            if own.function == function and own.is_crossover == is_crossover:
                return own.name
        inner = _innermost(function)
        stem = re.sub(r"\W", "", str(getattr(inner, "__name__", type(inner).__name__))) or "function"
        taken = {"crossover", *built_in_words(), *(own.name for own in self.named)}
        names = itertools.chain([stem], (f"{stem}_{number}" for number in itertools.count(2)))
        name = next(name for name in names if name not in taken)
        self.named.append(
            _Named(function, name, version_of(function), is_crossover, _is_vectorized(function), self._csp_of)
        )
        return name

    def text(self, key: str, value: Any) -> Any:
        """The value of `crossover` or `operators` in words. Any other value stays as it is."""
        if key in ("crossover", "operators") and callable(value):
            return self._word(value, key == "crossover")
        if key != "operators" or not isinstance(value, list | tuple):
            return value
        for item in value:
            if not (isinstance(item, str) or callable(item)):
                raise check.wrong_type("operators", "words and functions", item)
        return "+".join(self.text(key, item) for item in value) or "none"


def with_two_parents(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """A crossover that is a function has two parents, unless `parents` is given."""
    has_default = callable(parameters.get("crossover")) and "parents" not in parameters
    return {**parameters, "parents": 2} if has_default else dict(parameters)
