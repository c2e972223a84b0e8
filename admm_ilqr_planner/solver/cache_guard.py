"""Keep a damaged cache, or a full disk, from stopping a start.

Numba raises on a file that is cut short, and runs whatever machine code is in one that is partly
overwritten. Here each entry carries its key and a checksum, and one that fails is compiled again.
"""

from __future__ import annotations

import contextlib
import functools
import logging
import pickle
import zlib
from pathlib import Path
from typing import Any

from numba.core.serialize import dumps


class _CheckedFile:
    """Stands between Numba's cache of one function and its files."""

    def __init__(self, file: Any, root: Path) -> None:
        self._file, self._root = file, root

    def load(self, key: Any) -> Any:
        """Return an entry, or None if it has to be compiled."""
        try:
            if (entry := self._file.load(key)) is None:
                return None
            checksum, content = entry
            if zlib.crc32(content) == checksum:
                saved_key, data = pickle.loads(content)
                if saved_key == key:
                    return data
        except Exception:  # a damaged pickle can raise anything
            pass
        _warn(f"the compiled solver in {self._root} is damaged, so it is compiled again.")
        with contextlib.suppress(OSError):
            self.flush()
        return None

    def save(self, key: Any, data: Any) -> None:
        """Keep an entry, if there is room."""
        content = dumps((key, data))
        try:
            self._file.save(key, (zlib.crc32(content), content))
        except Exception as error:  # or the index is damaged, and could not be replaced
            cause = getattr(error, "strerror", None) or "its index is damaged"
            _warn(
                f"the compiled solver cannot be saved in {self._root} ({cause}), so the next "
                "start compiles it again. Make room there, or set NUMBA_CACHE_DIR."
            )

    def flush(self) -> None:
        """Forget every entry."""
        self._file.flush()


def guard_cache(compiled: Any, root: Path) -> None:
    """Check all that a Numba function loads from its cache under `root`, and all that it saves."""
    try:
        compiled._cache._cache_file = _CheckedFile(compiled._cache._cache_file, root)
    except AttributeError:
        _warn(f"this Numba's cache cannot be checked. If a start fails, delete {root}.")


@functools.cache  # so that it is said once, and not for each kernel
def _warn(text: str) -> None:
    logging.getLogger(__name__).warning(f"warning: {text}")
