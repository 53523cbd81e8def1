"""The text of a site file, however an editor saved it, and the line on which each key stands."""

import codecs
import os
import re
import unicodedata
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
    try:
        text = _decode(data)
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise SiteError(f"{path} is not a text file, so it is no site file.")
    # Text pasted from a word processor or a Mac has no-break spaces and decomposed umlauts.
    text = unicodedata.normalize("NFC", text.lstrip("\ufeff").rstrip("\x1a")).replace("\xa0", " ")
    return re.sub("\r+\n?", "\n", text)


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    if b"\0" in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be")
    # Line by line, as two editors may have written to one file.
    return "".join(map(_decode_line, data.splitlines(keepends=True)))


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252")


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
