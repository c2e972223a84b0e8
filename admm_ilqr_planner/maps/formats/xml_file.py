"""Read a map's XML within bounds, with no entity expanded."""

from __future__ import annotations

import gzip
import math
import zlib
from collections.abc import Collection
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

from ...settings.documents import marked_encoding

MAX_BYTES = 128 * 2**20
_FORMATS = "Lanelet2, OpenDRIVE, SUMO or CommonRoad"


def read_xml(path: Path, roots: Collection[str]) -> Element:
    """Return the root of a file, which may be gzipped. Names lose their namespace."""
    data = _read(path)
    try:
        # A byte-order mark overrules the declared encoding, which editors do not update.
        encoding = marked_encoding(data)
        text = data.decode(encoding).lstrip("\ufeff").lstrip() if encoding else data.lstrip()
        if not text:
            raise ValueError("the file is empty")
        if (name := _root_name(text)) not in roots:
            raise ValueError(f"not a {_FORMATS} map: its root is <{name}>")
        root = ElementTree.fromstring(text)
    except (ElementTree.ParseError, expat.ExpatError, LookupError, UnicodeError) as error:
        raise ValueError(f"not well-formed XML, so cut short or no road map: {error}") from error
    if root.tag != name:
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
    return root


def number(text: str | None, name: str) -> float:
    """Return a finite number, or raise a `ValueError` that names it."""
    try:
        if math.isfinite(value := float(text or "")):
            return value
    except ValueError:
        pass
    raise ValueError(f"{name} must be a finite number, not {text!r:.40}")


def attribute(element: Element, name: str, default: float | None = None) -> float:
    """Return an attribute that is a number."""
    if default is not None and name not in element.attrib:
        return default
    return number(element.get(name), f"{name} of <{element.tag}>")


def _read(path: Path) -> bytes:
    too_large = ValueError(f"the file is larger than {MAX_BYTES // 2**20} MB")
    if path.stat().st_size > MAX_BYTES:
        raise too_large
    if not path.is_file():
        raise ValueError("it is not a file")
    with path.open("rb") as file:
        try:
            is_packed = file.peek(2).startswith(b"\x1f\x8b")
            data = (gzip.GzipFile(fileobj=file) if is_packed else file).read(MAX_BYTES + 1)
        except (EOFError, zlib.error) as error:
            raise ValueError(f"the gzip file is damaged: {error}") from error
    if len(data) > MAX_BYTES:
        raise too_large
    return data


class _RootFoundError(Exception):
    """It ends the parsing at the first element."""


def _root_name(text: bytes | str) -> str:
    """Parse up to the root, before which any entity has to be declared."""

    def refuse(name: str, *_: object) -> None:
        raise ValueError(f"it declares the XML entity {name!r:.40}, and entities are not expanded")

    def stop(name: str, _: object) -> None:
        raise _RootFoundError(name)

    parser = expat.ParserCreate()
    parser.EntityDeclHandler, parser.StartElementHandler = refuse, stop
    try:
        parser.Parse(text, True)
    except _RootFoundError as found:
        return str(found).rpartition(":")[2]
    return ""
