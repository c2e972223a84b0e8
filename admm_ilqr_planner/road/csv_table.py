"""Read named columns of numbers from a CSV file, as a program or a spreadsheet has saved it."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..settings.documents import marked_encoding
from .route import MAX_ROUTE_POINTS

_MAX_BYTES = 64 * 2**20  # the longest route fits, with ten columns of full precision
_DELIMITERS = ";\t|, "  # the comma comes late, since beside another one it is a decimal comma
_UNIT = re.compile(r"(.*?)[ _]*[(\[](.*)[)\]]")
_NUMBER = re.compile(r"[-+]?(\.?\d[\d.e+-]*|nan|inf)", re.IGNORECASE)
_CELL_ERRORS = ("#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NUM!", "#NAME?")  # are not comments
_MISSING = re.compile(
    r"#.*|n[/.]?a\.?|nan|null|none|nil|[-?\N{EN DASH}\N{EM DASH}]*", re.IGNORECASE
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[,.]\d{3}")  # thousands, or three decimals
_SI_UNITS = ("m", "m/s", "mps")
_OTHER_UNITS = re.compile(r"[kcm]m|ft|feet|km/?h|kph|kmph|mph")


def read_columns(
    path: Path, names: Mapping[str, Sequence[str]], in_kmh: Sequence[str] = ()
) -> dict[str, Array]:
    """Return the columns that a file has, and under "line" the line number of each row.

    `names` gives the headings that each column may have. The first two are required, and a file
    of just two columns needs no header. In a file with all the headings `in_kmh`, the first of
    them is converted from km/h. A `ValueError` names the line and the cause.
    """
    required = list(names)[:2]
    known = {heading: name for name, headings in names.items() for heading in headings}
    header: list[str] = []
    headings: list[str] = []
    above: list[tuple[int, str]] = []  # what lies between the header and the first row of numbers
    rows: list[tuple[int, str]] = []
    for number, line in enumerate(_lines(path), 1):
        if not line.strip(_DELIMITERS + '"'):
            continue
        is_comment = line.lstrip('" ').startswith("#") and not line.startswith(_CELL_ERRORS)
        if not rows and (named := _header(line, number, known, required)):
            (header, headings), above = named, []
        elif not is_comment:
            (rows if rows or _is_data(line, bool(header)) else above).append((number, line))
    if len(rows) < 2:
        raise ValueError("it has under two rows of numbers")
    if len(rows) > MAX_ROUTE_POINTS:
        raise ValueError(f"it has {len(rows)} rows; the limit is {MAX_ROUTE_POINTS}")

    number, first = rows[0]
    delimiter = next((d for d in _DELIMITERS if sum(map(bool, _cells(first, d))) > 1), ",")
    if not header and (count := sum(map(bool, _cells(first, delimiter)))) != 2:
        example = ", ".join(choices[0] for choices in names.values())
        raise ValueError(
            f"line {number} has {count} columns, and no header above it names them; "
            f"add one with names such as {example}"
        )
    header = header or required
    broken = [row for row in above if _is_broken_row(*row, header, delimiter)]
    columns = _numbers(broken + rows, header, delimiter)
    if in_kmh and set(in_kmh) <= set(headings):
        columns[known[in_kmh[0]]] /= 3.6
    return columns


def _lines(path: Path) -> list[str]:
    with path.open("rb") as file:
        data = file.read(_MAX_BYTES + 1)
    if len(data) > _MAX_BYTES:
        raise ValueError(f"it is larger than {_MAX_BYTES // 2**20} MB")
    # Numbers and headings are ASCII, so the code page of a comment does not matter.
    text = data.decode(marked_encoding(data) or "utf-8", errors="replace")
    if "\0" in text:
        raise ValueError("it is not text; save it as CSV in UTF-8")
    text = text.replace("\ufeff", "").replace("\N{MINUS SIGN}", "-").replace("\xa0", " ")
    # A spreadsheet that expects another delimiter keeps each line in one cell, and quotes it.
    return [re.sub(r'^"([^"]*)"[,;\t]*$', r"\1", line) for line in text.rstrip("\x1a").splitlines()]


def _is_data(line: str, after_header: bool) -> bool:
    """Whether a line is the first row, and not a title above the header or units below it."""
    numbers = [bool(_NUMBER.fullmatch(cell)) for cell in re.findall(r'[^;|,"\s]+', line)]
    return any(numbers) if after_header else 2 * sum(numbers) > len(numbers)


def _is_broken_row(number: int, line: str, header: list[str], delimiter: str) -> bool:
    """Whether a line above the numbers is a row that lacks some, and not a title or units."""
    cells = _cells(line, delimiter)
    if len(cells) < len(header) or any(cells[len(header) :]):
        return False
    used = {name: cell for name, cell in zip(header, cells, strict=False) if name}
    for name, cell in used.items():
        if _OTHER_UNITS.fullmatch(cell.lower().strip("()[]")):
            raise ValueError(f"line {number}: {name} must be in metres, or metres a second")
    numbers = [bool(_NUMBER.fullmatch(cell.replace(",", "."))) for cell in used.values()]
    has_words = not all(_NUMBER.fullmatch(cell) or _MISSING.fullmatch(cell) for cell in cells)
    # Spaces also divide the words of a title, one of which may be a year.
    return not has_words or (any(numbers) and delimiter != " ")


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.rstrip(_DELIMITERS.replace(delimiter, ""))
    if delimiter == " ":
        return line.split()
    try:
        return [
            c.strip() for c in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        ]
    except csv.Error:  # a cell is absurdly long
        return [line]


def _header(
    line: str, number: int, known: Mapping[str, str], required: list[str]
) -> tuple[list[str], list[str]] | None:
    """Return the name of each column, or "" for an unknown one, and its heading with any unit."""
    for delimiter in _DELIMITERS:
        cells = [cell.lower() for cell in _cells(line.replace("#", "").lstrip(" "), delimiter)]
        parts = [m.groups() if (m := _UNIT.fullmatch(cell)) else (cell, "m") for cell in cells]
        header = [known.get(re.sub(r"[ -]", "_", heading), "") for heading, _ in parts]
        if not set(required) <= set(header):
            continue
        for name, cell, (_, unit) in zip(header, cells, parts, strict=True):
            if name and unit not in _SI_UNITS:
                raise ValueError(f"line {number}: {cell} must be in metres, or metres a second")
            if name and header.count(name) > 1:
                raise ValueError(f"line {number}: two columns give {name}")
        while not cells[len(header) - 1]:
            header.pop()
        return header, [re.sub(r"[ -]", "_", cell) for cell in cells]
    return None


def _numbers(rows: list[tuple[int, str]], header: list[str], delimiter: str) -> dict[str, Array]:
    columns: dict[str, list[float]] = {name: [] for name in header if name}
    marks: dict[str, tuple[int, str]] = {}  # the first cell with a point, a comma, and neither
    has_decimals = False  # whether some mark cannot be a thousands separator
    for number, line in rows:
        cells = _cells(line.partition("#")[0] if " #" in line else line, delimiter)
        if len(cells) < len(header) or any(cells[len(header) :]):
            raise ValueError(f"line {number} has {len(cells)} columns instead of {len(header)}")
        for name, cell in zip(header, cells, strict=False):
            if not name:
                continue
            try:
                value = math.nan if "_" in cell else float(cell.replace(",", "."))
            except ValueError:
                value = math.nan
            if not math.isfinite(value):
                raise ValueError(
                    f"line {number}: {name} must be a finite number, not {cell[:40]!r}"
                )
            columns[name].append(value)
            mark = "," if "," in cell else "." if "." in cell else ""
            marks.setdefault(mark, (number, cell))
            has_decimals = has_decimals or bool(mark and not _GROUPED.fullmatch(cell))
    _check_marks(marks, has_decimals, delimiter)
    lines = [number for number, _ in rows]
    return {name: np.array(values, float) for name, values in {**columns, "line": lines}.items()}


def _check_marks(marks: Mapping[str, tuple[int, str]], has_decimals: bool, delimiter: str) -> None:
    """Raise a `ValueError` if a point or a comma may be a thousands separator."""
    if "," in marks and "." in marks:
        raise ValueError(
            f"line {marks[','][0]} has a decimal comma and line {marks['.'][0]} a decimal point; "
            "use one of them, and no thousands separator"
        )
    # Semicolons come with decimal commas, and there only whole numbers beside them raise a doubt.
    doubted = ",." * ("" in marks) if delimiter == ";" else ","
    for mark in marks.keys() & set(doubted) if not has_decimals else ():
        number, cell = marks[mark]
        raise ValueError(
            f"line {number}: {cell!r} may be {cell.replace(mark, '')} or "
            f"{float(cell.replace(',', '.')):g}; write no thousands separator, or a fourth decimal"
        )
