"""The outcome of an analysis."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from pcapkit.findings import Finding
from pcapkit.flows.events import Phase, Telegram
from pcapkit.rasta.health import RastaConnection
from pcapkit.rules import Severity


@dataclass(frozen=True, slots=True)
class InputFile:
    name: str  # as findings and telegrams name it
    frames: int
    sha256: str | None


@dataclass(frozen=True, slots=True)
class PdiConnection:
    connection: str  # the key of its RaSTA connection
    protocol: str
    ends: tuple[str, str]  # technical identifiers, that of the lower RaSTA ID first
    primary: str | None
    version: int | None
    checksum: str | None
    phase: Phase  # at the end of the capture
    ending: str  # what last ended it
    established: int  # how many times
    boundaries: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Boundary:
    """An SCI-ILS boundary, or a crossing or other field element by its operational identifier."""

    connection: str
    protocol: str
    name: str
    telegrams: int


@dataclass(frozen=True, slots=True)
class Analysis:
    files: tuple[InputFile, ...]
    frames: int
    first_time_ns: int | None
    last_time_ns: int | None
    telegram_count: int
    telegrams: tuple[Telegram, ...]  # in order of delivery; empty unless they were to be kept
    findings: tuple[Finding, ...]
    omitted: Mapping[tuple[str, Severity], int]  # findings past the limits, by rule and severity
    unchecked: tuple[str, ...]
    connections: tuple[RastaConnection, ...]
    pdi_connections: tuple[PdiConnection, ...]
    boundaries: tuple[Boundary, ...]
    error: str | None  # why reading stopped before the end

    def counts(self) -> dict[Severity, int]:
        """The number of findings of each severity, omitted ones included."""
        counts = Counter(finding.severity for finding in self.findings)
        for (_, severity), number in self.omitted.items():
            counts[severity] += number
        return {severity: counts[severity] for severity in Severity}

    def verdict_at(self, fail_on: Severity) -> str:
        """Either "pass" or "fail"; or "incomplete" if the capture could not be read to its end."""
        if self.error:
            return "incomplete"
        failing = any(number and severity.rank >= fail_on.rank for severity, number in self.counts().items())
        return "fail" if failing else "pass"

    @property
    def verdict(self) -> str:
        return self.verdict_at(Severity.ERROR)
