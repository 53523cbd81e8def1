"""One telegram field by field, with the offending bytes marked."""

from collections.abc import Iterator
from functools import lru_cache
from hashlib import sha256
from itertools import groupby
from typing import NamedTuple

from markupsafe import Markup

from pcapkit.report.html.templating import render
from pcapkit.sci import Content, FieldValue, Problem
from pcapkit.spec.model import HEADER_SIZE, IDENTIFIER_SIZE, RECEIVER_OFFSET, SENDER_OFFSET


class Sheet(NamedTuple):
    anchor: str  # the same for all telegrams with these bytes and problems
    html: Markup


class _Row(NamedTuple):
    place: str
    label: str
    value: str
    runs: list[tuple[bool, str]]  # whether they offend, and bytes as hex


@lru_cache(1024)
def sheet(content: Content, problems: tuple[Problem, ...]) -> Sheet:
    raw, parts = content.raw, list(_parts(content))
    end = max((offset + size for offset, size, _, _ in parts), default=0)
    parts.append((end, len(raw) - end, "Further bytes", ""))
    marked: set[int] = set()
    for problem in problems:
        # A wrong length lies in no field: mark only what is too much.
        whole = problem.size >= len(raw)
        marked.update(range(end if whole else problem.offset, problem.offset + problem.size))
    rows = []
    for offset, size, label, value in parts:
        if places := range(offset, min(offset + size, len(raw))):
            runs = [(bad, bytes(raw[i] for i in run).hex(" ")) for bad, run in groupby(places, marked.__contains__)]
            rows.append(_Row(f"{offset}-{places[-1]}" if len(places) > 1 else str(offset), label, value, runs))
    html = render("sheet", name=content.name, size=len(raw), rows=rows, problems=problems)
    return Sheet(f"t{sha256(html.encode()).hexdigest()[:12]}", html)


def _parts(content: Content) -> Iterator[tuple[int, int, str, str]]:
    yield 0, 1, "Protocol type", content.protocol_name
    yield 1, 2, "Message type", content.name
    if len(content.raw) >= HEADER_SIZE:
        yield SENDER_OFFSET, IDENTIFIER_SIZE, "Sender", content.sender
        yield RECEIVER_OFFSET, IDENTIFIER_SIZE, "Receiver", content.receiver
    for field in content.fields().values():
        yield field.offset, field.size, field.label, _value(field)


def _value(field: FieldValue) -> str:
    if isinstance(field.value, tuple) and isinstance(field.meaning, tuple):
        pairs = zip(field.value, field.meaning, strict=True)
        return "; ".join(f"{n}: {meaning or code}" for n, (code, meaning) in enumerate(pairs, 1))
    return str(field.meaning or field.value)
