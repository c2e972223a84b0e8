"""How kernels are called: quickly from Python, and from each other with few compilations.

To choose compiled code, Numba spells out the name of every field of every named tuple on each
call. For a `Problem` that takes as long as a sweep. A kernel nearly always gets the types that it
got first, so it is enough to confirm what could be misread: the tuples' classes, and the types of
the arrays and integers. Any other call goes Numba's own way.
"""

from __future__ import annotations

from collections import namedtuple
from collections.abc import Callable, Iterator
from operator import attrgetter
from typing import Any

from numba import typeof, types
from numba._dispatcher import compute_fingerprint
from numba.core.registry import CPUDispatcher

_MANY_FIELDS = 12  # with fewer, Numba's own way is as fast


def _parts(name: str, kind: Any) -> Iterator[tuple[str, Any]]:
    """Yield the dotted name and type of an argument and of everything in it."""
    yield name, kind
    if isinstance(kind, types.BaseNamedTuple):
        for field, member in zip(kind.fields, kind.types, strict=True):
            yield from _parts(f"{name}.{field}", member)


def _recogniser(arguments: tuple, signature: tuple) -> Callable[[tuple], bool] | None:
    """Return a test for arguments of this signature, or None if none is worth having."""
    named = namedtuple("named", [f"a{i}" for i in range(len(arguments))])  # type: ignore[misc]
    parts = [part for i, kind in enumerate(signature) for part in _parts(f"a{i}", kind)]
    tuples = [name for name, kind in parts if isinstance(kind, types.BaseNamedTuple)]
    others = [name for name, kind in parts if kind != types.float64 and name not in tuples]
    if len(parts) - len(arguments) < _MANY_FIELDS or not others:
        return None
    classes_of, others_of = attrgetter(*(f"{t}.__class__" for t in tuples)), attrgetter(*others)
    first = named(*arguments)
    classes, fingerprint = classes_of(first), compute_fingerprint(others_of(first))

    def recognises(arguments: tuple) -> bool:
        given = tuple.__new__(named, arguments)
        try:
            return (
                classes_of(given) == classes
                and compute_fingerprint(others_of(given)) == fingerprint
            )
        except (AttributeError, IndexError, NotImplementedError):
            return False

    return recognises


class Compiled(CPUDispatcher):
    """A function that is compiled once, where Numba would do it for each constant it is passed."""

    def get_call_template(self, args: tuple, kws: dict) -> Any:
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


class Inlined(Compiled):
    """A function with no entry from Python, which takes longer to compile than the function."""

    for_python: Callable[..., Any]  # its twin that has one, compiled only if it is ever called

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.for_python(*arguments, **keywords)


class Kernel(Compiled):
    """A compiled function that remembers its first call's types."""

    _called = False
    _entry: Callable[..., Any]
    _recognises: Callable[[tuple], bool] | None = None

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if self._recognises and not keywords and self._recognises(arguments):
            return self._entry(*arguments)
        result = super().__call__(*arguments, **keywords)
        if not self._called:
            self._called, signature = True, tuple(map(typeof, arguments))
            if signature in self.overloads:
                self._entry = self.overloads[signature].entry_point
                self._recognises = _recogniser(arguments, signature)
            if self._recognises is None:
                self.__class__ = Compiled  # type: ignore[assignment]
        return result
