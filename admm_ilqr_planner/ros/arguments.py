"""Mend the one thing in a node's arguments that ROS refuses before the node can see it.

rcl cannot parse a list that mixes whole and real numbers, such as `[0, 0, 12.5, 0]`.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import yaml

_WHOLE = re.compile(r"[-+]?\d+")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def with_real_lists(arguments: Sequence[str], folder: Path) -> list[str]:
    """Return `arguments` with every such list made real. Files are mended as copies in `folder`."""
    mended = list(arguments)
    for index, (flag, value) in enumerate(pairwise(arguments), start=1):
        if flag in ("-p", "--param"):
            name, assign, text = value.partition(":=")
            mended[index] = name + assign + _mend(text)
        elif flag == "--params-file":
            text = Path(value).read_text(encoding="utf-8-sig", errors="surrogateescape")
            if (better := _mend(text)) != text:
                copy = folder / f"{index}_{Path(value).name}"
                copy.write_text(better, encoding="utf-8")
                mended[index] = str(copy)
    return mended


def _mend(text: str) -> str:
    try:
        ends = {number.end_mark.index for number in _whole_among_reals(yaml.compose(text))}
    except (yaml.YAMLError, RecursionError):
        return text  # rcl names the line
    cuts = [0, *sorted(ends), len(text)]
    return ".0".join(text[start:end] for start, end in pairwise(cuts))


def _whole_among_reals(node: yaml.Node | None) -> Iterator[yaml.Node]:
    if isinstance(node, yaml.MappingNode):
        for _, value in node.value:
            yield from _whole_among_reals(value)
    elif isinstance(node, yaml.SequenceNode) and all(map(_is_number, node.value)):
        whole = [item for item in node.value if _WHOLE.fullmatch(item.value)]
        if len(whole) < len(node.value):
            yield from whole


def _is_number(node: yaml.Node) -> bool:
    return (
        isinstance(node, yaml.ScalarNode) and not node.style and bool(_NUMBER.fullmatch(node.value))
    )
