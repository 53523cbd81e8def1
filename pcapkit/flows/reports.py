"""What the partners reported while their PDI connection was being established."""

from collections.abc import Iterator, Mapping

from pcapkit.flows.crossing import IN_EVERY_REPORT
from pcapkit.flows.element import Element
from pcapkit.flows.events import Sent
from pcapkit.rules import NOTE, Severity
from pcapkit.spec import ils, lc
from pcapkit.spec.model import Protocol, TelegramType
from pcapkit.text import series


class InitialReport:
    def __init__(self) -> None:
        self.boundaries: tuple[set[str], set[str]] = (set(), set())  # by side
        self.types: set[TelegramType | None] = set()
        self.attributable = True  # no other crossing's report may be mixed up with it

    def add(self, sent: Sent, boundary: str) -> None:
        self.boundaries[sent.side].add(boundary)
        self.types.add(sent.content.type)

    def close(
        self, protocol: Protocol, names: tuple[str, str], elements: Mapping[str, Element]
    ) -> Iterator[tuple[str, str, Severity | None]]:
        """The rule, message and rank of each thing that is wrong with the finished report."""
        for element in elements.values():
            element.whole = self.attributable
        if protocol is lc.PROTOCOL and self.attributable:
            if missing := [kind.name for kind in IN_EVERY_REPORT if kind not in self.types]:
                yield "lc.initial-report", f"The crossing's initial report lacks {series(missing)}.", None
        elif protocol is ils.PROTOCOL and all(self.boundaries):
            alone = [sorted(self.boundaries[side] - self.boundaries[1 - side]) for side in (0, 1)]
            claims = [f"only {name} names {series(only)}" for name, only in zip(names, alone, strict=True) if only]
            if claims:
                # When each has a name that the other lacks, one boundary is probably spelt in two ways.
                yield "pdi.boundaries", f"In the initial reports {series(claims)}.", None if all(alone) else NOTE
