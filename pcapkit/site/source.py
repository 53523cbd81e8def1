"""The text of a site file, however an editor saved it, and the line on which each key stands."""

import codecs
import os
import re
from pathlib import Path

from pcapkit.errors import SiteError

MAX_SIZE = 4 << 20

Key = tuple[str | int, ...]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PART = r"""\s*(?:"[^"]*"|'[^']*'|[\w-]+)\s*"""
_HEADER = re.compile(rf"\s*(\[\[?)((?:{_PART}\.)*{_PART})\]")
_ASSIGNMENT = re.compile(rf"((?:{_PART}\.)*{_PART})=")


def read_text(path: str | os.PathLike[str]) -> str:
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_SIZE + 1)
    except OSError as error:
        raise SiteError(f"Cannot read the site file {path}: {error.strerror}.") from None
    if len(data) > MAX_SIZE:
        raise SiteError(f"{path} is larger than {MAX_SIZE >> 20} MB, so it is no site file.")
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:2]:
        encodings = ["utf-16-le" if data[0] else "utf-16-be"]
    for encoding in encodings or ("utf-8", "cp1252"):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return re.sub("\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
    raise SiteError(f"{path} is not a text file, so it is no site file.")


def key_lines(text: str) -> dict[Key, int]:
    """The line of each table and key. The TOML parser does not keep them."""
    lines: dict[Key, int] = {}
    table: Key = ()
    arrays: dict[Key, int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if header := _HEADER.match(line):
            table = _parts(header[2])
            lines.setdefault(table, number)
            if header[1] == "[[":
                arrays[table] = arrays.get(table, -1) + 1
                table = (*table, arrays[table])
                lines[table] = number
        elif assignment := _ASSIGNMENT.match(line):
            parts = _parts(assignment[1])
            for length in range(1, len(parts) + 1):
                lines.setdefault((*table, *parts[:length]), number)
    return lines


def _parts(dotted: str) -> Key:
    return tuple(part.strip().strip("\"'") for part in re.findall(_PART, dotted))
