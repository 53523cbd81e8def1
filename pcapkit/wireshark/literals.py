"""Python values written as Lua literals."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

Literal: TypeAlias = "int | str | Sequence[Literal] | Mapping[str, Literal | None] | Mapping[int, Literal]"

_WIDTH = 120
_INDENT = "    "


class Hex(int):
    """A number that the specifications give in hex."""


def lua(value: Literal, indent: str = "", taken: int = 0) -> str:
    """A table goes on one line if it fits after `taken` columns. Entries that are None are left out."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        return f"0x{value:02X}" if isinstance(value, Hex) else str(int(value))
    if isinstance(value, str):
        return (
            '"' + "".join(chr(b) if 32 <= b < 127 and b not in b'"\\' else f"\\{b:03d}" for b in value.encode()) + '"'
        )
    if isinstance(value, Mapping):
        pairs = [(f"{k} = " if isinstance(k, str) else f"[{lua(k)}] = ", v) for k, v in value.items() if v is not None]
    else:
        pairs = [("", each) for each in value]
    inner = indent + _INDENT
    entries = [key + lua(each, inner, len(inner + key)) for key, each in pairs]
    line = "{ " + ", ".join(entries) + " }" if entries else "{}"
    if "\n" not in line and taken + len(line) < _WIDTH:
        return line
    return "{\n" + "".join(f"{inner}{row}\n" for row in _rows(entries, _WIDTH - len(inner))) + indent + "}"


def _rows(entries: list[str], width: int) -> list[str]:
    """Plain entries share a row; a table has its own."""
    rows: list[str] = []
    for entry in entries:
        if rows and not (rows[-1].endswith("},") or entry.endswith("}")) and len(rows[-1] + entry) + 2 <= width:
            rows[-1] += f" {entry},"
        else:
            rows.append(f"{entry},")
    return rows
