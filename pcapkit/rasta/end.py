"""The two ends of a RaSTA connection, and what the rules on it share."""

from collections.abc import Iterable
from typing import Protocol

from pcapkit.findings import Finding, Findings
from pcapkit.rasta.pdu import Pdu
from pcapkit.rules import NOTE, Severity
from pcapkit.site.model import Site
from pcapkit.text import SECOND

# How long a fault counts as the likely cause of a disconnection.
_CAUSE_LASTS = 15 * SECOND


class End:
    """One partner as a sender."""

    def __init__(self, index: int, rasta_id: int, name: str | None) -> None:
        self.index = index
        self.id = rasta_id
        self.name = name  # from the site file, or else from its first telegram
        self.pdus = 0
        self.nsendmax: int | None = None  # what it announced as its own buffer
        self.version: bytes | None = None
        self.last: Pdu | None = None  # the highest sequence number of this session
        self.clock = 0  # when that came, with jumps of the capture's clock taken out
        self.arrived: Pdu | None = None  # the last thing that came from it, which may be a copy or out of order

    def __str__(self) -> str:
        return f"{self.name} (RaSTA ID {self.id})" if self.name else f"RaSTA ID {self.id}"


class Listener(Protocol):
    """What a connection tells the application layer."""

    def connected(self, pdu: Pdu) -> None:
        """A set-up begins; nothing has been said on this connection yet."""

    def disconnected(self, pdu: Pdu, finding: Finding | None) -> None: ...

    def lost(self, since: Pdu | None) -> None:
        """After this PDU, if one is known, telegrams may have passed that are not in the capture."""

    def telegram(self, sender: int, raw: bytes, ref: int, time: int, sn: int, cs: int) -> None:
        """The next telegram of the end with this index, and the numbers of the PDU that carried it."""


class Context:
    """One connection's ends, settings, clock and findings."""

    listener: Listener

    def __init__(self, ids: tuple[int, int], site: Site, findings: Findings) -> None:
        self.ids = ids
        self.key = f"{ids[0]}-{ids[1]}"
        self.settings = site.connection(ids)
        self.findings = findings
        self.ends = (End(0, ids[0], site.names.get(ids[0])), End(1, ids[1], site.names.get(ids[1])))
        self.first: Pdu | None = None
        self.position = 0  # of the PDU in hand
        self.skew = 0  # the sum of the jumps of the capture's clock
        self.jumps: list[tuple[Pdu, int]] = []  # those not yet reported, and their sizes
        self.last_copy = 0  # when a late or damaged copy last came, which is a sign of life too
        self.cause: Finding | None = None
        self._said: set[object] = set()

    def peer(self, end: End) -> End:
        return self.ends[1 - end.index]

    @property
    def clock(self) -> int:
        """When either end was last heard."""
        return max(self.ends[0].clock, self.ends[1].clock)

    def at(self, pdu: Pdu) -> str:
        return self.findings.at(pdu.ref)

    def first_time(self, *topic: object) -> bool:
        """True once for each topic."""
        fresh = topic not in self._said
        self._said.add(topic)
        return fresh

    def report(
        self, rule: str, pdu: Pdu, message: str, *, severity: Severity | None = None, related: Iterable[Pdu | None] = ()
    ) -> Finding:
        refs = [each.ref for each in related if each]
        finding = self.findings.add(
            rule, pdu.ref, message, time=pdu.time, severity=severity, connection=self.key, related=refs
        )
        if finding.severity is not NOTE and rule.startswith("rasta."):
            self.suspect(finding)
        return finding

    def suspect(self, finding: Finding) -> None:
        """Keep a finding in mind as the cause of a disconnection that may follow."""
        earlier = self.recent_cause(finding.time_ns or 0)
        if earlier is None or earlier.severity.rank <= finding.severity.rank:
            self.cause = finding

    def recent_cause(self, time: int) -> Finding | None:
        """The gravest recent finding, which may explain why the connection ends here."""
        cause = self.cause
        return cause if cause and time - (cause.time_ns or 0) <= _CAUSE_LASTS else None
