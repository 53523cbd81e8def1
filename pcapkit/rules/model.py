from enum import StrEnum
from typing import NamedTuple


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"
    NOTE = "note"

    @property
    def rank(self) -> int:
        """Higher is worse."""
        return _RANKS[self]

    def capped(self, ceiling: "Severity") -> "Severity":
        return ceiling if self.rank > ceiling.rank else self


ERROR, WARNING, NOTE = Severity.ERROR, Severity.WARNING, Severity.NOTE
_RANKS = {NOTE: 0, WARNING: 1, ERROR: 2}

INFERRED = "inferred"


class Rule(NamedTuple):
    """A rule's manual page. A finding may rank lower than its rule, or cite a closer requirement."""

    name: str
    severity: Severity
    requirement: str
    title: str
    explanation: str
    advice: str
