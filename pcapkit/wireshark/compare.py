"""Where Wireshark and the analyser read a capture differently."""

import re
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from typing import NamedTuple

from pcapkit.wireshark.readings import Reading

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


class Difference(NamedTuple):
    frame: int
    subject: str
    analyser: object
    wireshark: object

    def __str__(self) -> str:
        ours, theirs = ("nothing" if each is None else repr(each) for each in (self.analyser, self.wireshark))
        return f"frame {self.frame}, {self.subject}: the analyser has {ours}, Wireshark has {theirs}"


def differences(analyser: Iterable[Reading], wireshark: Iterable[Reading]) -> Iterator[Difference]:
    ours, theirs = _by_frame(analyser), _by_frame(wireshark)
    for frame in sorted(ours.keys() | theirs.keys()):
        for one, other in zip_longest(ours.get(frame, []), theirs.get(frame, [])):
            if one is None or other is None:
                yield Difference(frame, "telegram", one and one["name"], other and other.get("name"))
                continue
            for subject in one | other:
                if not _same(one.get(subject), other.get(subject)):
                    yield Difference(frame, subject, one.get(subject), other.get(subject))


def _by_frame(readings: Iterable[Reading]) -> dict[int, list[dict[str, object]]]:
    frames: dict[int, list[dict[str, object]]] = {}
    for frame, facts in readings:
        frames.setdefault(frame, []).append(facts)
    return frames


def _same(ours: object, theirs: object) -> bool:
    if ours == theirs or not (isinstance(ours, str) and isinstance(theirs, str)):
        return ours == theirs
    # XML cannot carry most control characters, and each tshark has its own stand-ins for them.
    pattern = _CONTROL.sub(lambda _: r"(?:\\\w{1,5}|[^!-~])?", re.sub(r"[!-~]", lambda c: re.escape(c[0]), ours))
    return _CONTROL.search(ours) is not None and re.fullmatch(pattern, theirs) is not None
