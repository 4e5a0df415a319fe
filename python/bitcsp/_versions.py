"""Tells the versions of a user's function apart, so that a study never pools their runs in silence."""

import functools
import hashlib
import inspect
import numbers
import types
from collections.abc import Iterator
from typing import Any


def name_of(function: Any) -> str:
    if isinstance(function, functools.partial):
        return name_of(function.func)
    return str(getattr(function, "__qualname__", type(function).__qualname__))


def version_of(function: Any) -> str:
    """A digest of its own code and of the plain arguments that are bound to it. It does not see what it calls."""
    return hashlib.sha256(ascii(list(_parts(function))).encode()).hexdigest()[:16]


def _parts(function: Any) -> Iterator[object]:
    if isinstance(function, functools.partial):
        yield from _parts(function.func)
        yield _plain([function.args, sorted(function.keywords.items())])
        return
    function = inspect.unwrap(function)
    code = getattr(function, "__code__", None) or getattr(type(function).__call__, "__code__", None)
    yield _plain(code) if code else name_of(function)
    yield _plain(
        [getattr(function, "__defaults__", None), sorted((getattr(function, "__kwdefaults__", None) or {}).items())]
    )


def _plain(value: Any) -> object:
    """What is the same in every process: no address, no line number and no order of a set."""
    if isinstance(value, types.CodeType):
        return value.co_code, value.co_names, _plain(value.co_consts)
    if isinstance(value, frozenset):
        return sorted(ascii(_plain(item)) for item in value)
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return value if isinstance(value, numbers.Number | str | bytes | None) else type(value).__qualname__
