"""How kernels are called: quickly from Python, and from each other with few compilations.

To choose compiled code, Numba spells out the name of every field of every named tuple on each
call. For a `Problem` that takes as long as a sweep. A kernel nearly always gets the types that it
got first, so it is enough to confirm what could be misread: the tuples' classes, and the types of
the arrays and integers. Any other call goes Numba's own way.

This rests on private parts of Numba. `numba_differs` says whether they are as expected.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numba
import numpy as np

try:
    from numba.core.registry import CPUDispatcher
except ImportError:  # and `numba_differs` says so
    CPUDispatcher = object

_SHORT_WAY = """
def call(*given, **keywords):
    if not keywords and {tests} and compute_fingerprint(({arrays})) == fingerprint:
        return entry(*given)
    return numbas_way(*given, **keywords)
"""


def numba_differs(options: Iterable[str]) -> str:
    """Return how this Numba differs in what is used here, or in these options. Empty: in none."""
    try:
        fingerprint, row = numba._dispatcher.compute_fingerprint, np.zeros(2)
        arrays = row, row[None], row.astype(int), np.zeros(4)[::2]
        if len({fingerprint((array,)) for array in arrays}) < len(arrays):
            return "its fingerprints do not tell arrays apart"
        inspect.signature(CPUDispatcher.get_call_template).bind(None, (), {})
        _ = numba.types.unliteral, numba.core.compiler.CompileResult.entry_point
        for option in options:
            getattr(numba.core.cpu.CPUTargetOptions, option)
    except (AttributeError, TypeError) as error:
        return str(error)
    return ""


def _parts(source: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield the expression and the value of an argument, and of everything in it."""
    yield source, value
    if isinstance(value, tuple):
        for index, member in enumerate(value):
            yield from _parts(f"{source}[{index}]", member)


def _short_way(first: tuple, entry: Callable[..., Any], numbas_way: Callable[..., Any]) -> Any:
    """Return a function that calls `entry` with arguments like the `first`, and else `numbas_way`.

    It is written out as source, since a loop over the parts would take as long as Numba does.
    """
    tests, arrays, names = [], {}, dict[str, type]()
    for source, value in _parts("given", first):
        if isinstance(value, np.ndarray):
            arrays[source] = value
        elif type(value) is tuple:
            tests.append(f"type({source}) is tuple and len({source}) == {len(value)}")
        elif not isinstance(value, float):  # any number is read rightly as a float
            tests.append(f"type({source}) is class_{len(names)}")
            names[f"class_{len(names)}"] = type(value)
    compute_fingerprint = numba._dispatcher.compute_fingerprint
    scope = {
        **names,
        "compute_fingerprint": compute_fingerprint,
        "fingerprint": compute_fingerprint(tuple(arrays.values())),
        "entry": entry,
        "numbas_way": numbas_way,
    }
    listed = "".join(f"{source}, " for source in arrays)
    exec(_SHORT_WAY.format(tests=" and ".join(tests), arrays=listed), scope)
    return scope["call"]


class Compiled(CPUDispatcher):
    """A function that is compiled once, where Numba would do it for each constant it is passed."""

    def get_call_template(self, args: tuple, kws: dict) -> Any:
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


class Inlined(Compiled):
    """A function with no entry from Python, which takes longer to compile than the function."""

    for_python: Callable[..., Any]  # its twin that has one, compiled only if it is ever called

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.for_python(*arguments, **keywords)


class Kernel(Compiled):
    """A compiled function that remembers its first call's types."""

    entry: Callable[..., Any]  # the compiled code for those

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        numbas_way = super().__call__
        result = numbas_way(*arguments, **keywords)
        if not keywords and (compiled := self.overloads.get(tuple(map(numba.typeof, arguments)))):
            self.entry = compiled.entry_point
            call = staticmethod(_short_way(arguments, self.entry, numbas_way))
            self.__class__ = type("Kernel", (Kernel,), {"__call__": call})
        return result
