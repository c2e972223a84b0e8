"""Read a YAML or JSON file however it was saved, or say what is wrong with it."""

from __future__ import annotations

import codecs
import contextlib
import dataclasses
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

MAX_BYTES = 64 * 2**20
MAX_DEPTH = 32
MAX_VALUES = 5_000_000  # with aliases expanded

_TAG = "tag:yaml.org,2002:"
_NUMBERS = {  # These follow YAML 1.2, in which 1e-3 is a number, 010 is ten and 1:30 is text.
    "int": r"[-+]?[0-9]+$",
    "float": r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$"
    r"|[-+]?\.(inf|Inf|INF)$|\.(nan|NaN|NAN)$",
}
_MARKS = {  # The marks of UTF-32 come first, because one of them starts like that of UTF-16.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_SafeLoader: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@contextlib.contextmanager
def naming(path: Path, kind: type[ValueError] = ValueError) -> Iterator[None]:
    """Turn a failure to read or use a file into an error of this kind that starts with its path."""
    try:
        yield
    except (OSError, ValueError) as error:
        raise kind(f"{path}: {getattr(error, 'strerror', None) or error}") from error


def marked_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark announces, if the data starts with one."""
    return next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)


def read_document(path: Path, longest: Mapping[str, int] | None = None) -> Any:
    """Return the data in a file, or raise a `ValueError` that names the file and the cause.

    `longest` limits the length of YAML lists by their key. It applies before the data is built,
    which takes many seconds for a huge file.
    """
    with naming(path), path.open("rb") as file:
        if len(data := file.read(MAX_BYTES + 1)) > MAX_BYTES:
            raise ValueError(f"the file is larger than {MAX_BYTES // 2**20} MB")
        if (document := parse(_decode(data), longest)) is None:
            raise ValueError("the file is empty")
    return document


def parse(text: str, longest: Mapping[str, int] | None = None) -> Any:
    """Return the data in YAML or JSON text, or raise a `ValueError`."""
    try:
        # YAML would read most JSON, but slowly, and not its tabs or its NaN.
        return json.loads(text, object_pairs_hook=_mapping, parse_int=_integer)
    except (json.JSONDecodeError, RecursionError):
        pass
    try:
        _check_size(text, longest or {})
        documents = [data for data in yaml.load_all(text, _Loader) if data is not None]
    except yaml.MarkedYAMLError as error:
        raise ValueError(_explain(error, text)) from error
    except yaml.YAMLError as error:
        raise ValueError(f"not YAML or JSON: {str(error).splitlines()[0]}") from error
    except (TypeError, KeyError, AttributeError, IndexError) as error:  # as PyYAML lets them out
        raise ValueError(f"a value does not fit its !! tag: {error}") from error
    if len(documents) > 1:
        raise ValueError(f"there are {len(documents)} documents, divided by ---; give one")
    return documents[0] if documents else None


def _decode(data: bytes) -> str:
    encoding = marked_encoding(data) or "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not {encoding.upper()}; save it as UTF-8") from error
    if "\0" in text:
        raise ValueError("the file is binary, or UTF-16 with no byte-order mark; save it as UTF-8")
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # as text pasted from a web page has
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


@dataclasses.dataclass
class _Collection:
    """A list or a mapping whose end has not been read yet."""

    anchor: str | None = None
    start: int = 0  # the number of values before it
    key: str = ""  # of a list
    length: int = 0


def _check_size(text: str, longest: Mapping[str, int]) -> None:
    """Refuse a list that is too long, and nesting or aliases that would exhaust the memory."""
    count, key = 0, ""
    sizes: dict[str | None, int] = {}  # of what each anchor stands for
    unfinished = [_Collection()]
    for event in yaml.parse(text, _Loader):
        count += 1
        inner = unfinished[-1]
        if isinstance(event, yaml.CollectionEndEvent):
            sizes[inner.anchor] = count - inner.start
            unfinished.pop()
        else:
            inner.length += 1
        if isinstance(event, yaml.CollectionStartEvent):
            is_list = isinstance(event, yaml.SequenceStartEvent)
            unfinished.append(_Collection(event.anchor, count, key if is_list else ""))
            sizes[event.anchor] = MAX_VALUES  # while it is open, an alias of it never ends
        elif isinstance(event, yaml.AliasEvent):
            count += sizes.get(event.anchor, 0)
        key = getattr(event, "value", "")
        if inner.key in longest and inner.length > longest[inner.key]:
            raise ValueError(f"there are too many {inner.key}; the limit is {longest[inner.key]}")
        if len(unfinished) - 1 > MAX_DEPTH:
            raise ValueError(f"the data is nested more than {MAX_DEPTH} deep")
        if count > MAX_VALUES:
            raise ValueError(f"there are more than {MAX_VALUES} values, or an alias holds itself")


def _explain(error: yaml.MarkedYAMLError, text: str) -> str:
    if error.problem_mark is None:
        return f"not YAML or JSON: {error.problem}"
    line = error.problem_mark.line
    message = f"line {line + 1}: {error.problem}"
    if error.context and error.context_mark is not None:
        message += f", {error.context} from line {error.context_mark.line + 1}"
    lines = text.split("\n")[: line + 1]
    if "\t" in lines[-1]:
        message += "; indent with spaces, not tabs"
    elif any(earlier.lstrip().startswith(("//", "/* ")) for earlier in lines):
        message += "; a comment starts with #"
    elif lines[-1].startswith("```"):
        message += "; remove the ``` lines"
    return message


def _integer(text: str) -> int | float:
    return int(text) if len(text) < 19 else float(text)  # a huge int overflows where it is used


def _mapping(pairs: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    """Build a mapping. Repeated sections are merged, and two values for one key are refused."""
    mapping: dict[Any, Any] = {}
    for key, value in pairs:
        if key in mapping and mapping[key] != value:
            if not (isinstance(mapping[key], dict) and isinstance(value, dict)):
                raise ValueError(f"{key} is given twice, with different values")
            value = _mapping([*mapping[key].items(), *value.items()])
        mapping[key] = value
    return mapping


class _Loader(_SafeLoader):
    """PyYAML's safe loader, with modern numbers, no dates, and a check of repeated keys."""

    def construct_checked_mapping(self, node: yaml.MappingNode) -> dict[Any, Any]:
        if not isinstance(node, yaml.MappingNode):
            raise ValueError(f"line {node.start_mark.line + 1}: expected a mapping")
        inherited: dict[Any, Any] = {}
        pairs = []
        for key, value in node.value:
            data = self.construct_object(value, deep=True)
            if not isinstance(key, yaml.ScalarNode):
                raise ValueError(f"line {key.start_mark.line + 1}: a key must be a name")
            if key.tag != _TAG + "merge":
                pairs.append((key.value, data))
                continue
            for source in data if isinstance(data, list) else [data]:
                if not isinstance(source, dict):
                    raise ValueError(f"line {key.start_mark.line + 1}: << needs a mapping")
                inherited = source | inherited
        return inherited | _mapping(pairs)


_Loader.yaml_implicit_resolvers = {
    first: [rule for rule in rules if rule[0][len(_TAG) :] not in (*_NUMBERS, "timestamp", "value")]
    for first, rules in _SafeLoader.yaml_implicit_resolvers.items()
}
for _kind, _pattern in _NUMBERS.items():
    _Loader.add_implicit_resolver(_TAG + _kind, re.compile(_pattern), list("-+.0123456789"))
_Loader.add_constructor(_TAG + "int", lambda loader, node: _integer(loader.construct_scalar(node)))
_Loader.add_constructor(_TAG + "map", _Loader.construct_checked_mapping)
