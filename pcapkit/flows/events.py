"""What the flows tell their observers, in order of delivery."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from pcapkit.sci import Content, FieldValue, Problem, describe


class Phase(StrEnum):
    """Where a PDI connection stands, as far as the wire shows."""

    UNKNOWN = "unknown"
    CLOSED = "closed"
    VERSION_ASKED = "waiting for the answer to the version check"
    VERSION_UNEQUAL = "versions unequal"
    VERSION_MATCHED = "waiting for the initialisation request"
    INITIALISATION_ASKED = "waiting for the initialisation to start"
    SECONDARY_REPORT = "status report of the secondary"
    PRIMARY_REPORT = "status report of the primary"
    COMPLETING = "waiting for the initialisation to complete"
    ESTABLISHED = "established"
    SUSPENDED = "suspended"


# In these phases, what the two ends last said may no longer hold.
STALE = (Phase.CLOSED, Phase.SUSPENDED, Phase.UNKNOWN)


class Measure(StrEnum):
    """What an answer time measures."""

    ANSWER = "answer"
    ESTABLISHMENT = "establishment"
    ROUTE_SETUP = "route set-up"
    PROTECTION = "protection"


class Sent(NamedTuple):
    """A telegram on its way through the flows."""

    content: Content
    side: int  # the index of the RaSTA end that sent it
    ref: int
    time: int
    clock: int  # the time without jumps of the capture's clock
    sn: int  # of its PDU
    cs: int  # the last PDU that its sender had got

    def __str__(self) -> str:
        return f"{describe(self.content)} from {self.content.sender}"


class Answer(NamedTuple):
    """The request that a telegram answers, and how long after it came."""

    file: str
    frame: int
    elapsed_ns: int
    measure: Measure


@dataclass(frozen=True, slots=True)
class Telegram:
    """One telegram as it was delivered. `frame` is that of its first good copy."""

    file: str
    frame: int
    time_ns: int
    connection: str
    rasta_sender: int
    boundary: str | None
    problems: tuple[Problem, ...]
    answer: Answer | None
    _content: Content

    @property
    def raw(self) -> bytes:
        return self._content.raw

    @property
    def protocol(self) -> str:
        return self._content.protocol_name

    @property
    def message_type(self) -> int | None:
        return self._content.message_type

    @property
    def name(self) -> str:
        return self._content.name

    @property
    def sender(self) -> str:
        return self._content.sender

    @property
    def receiver(self) -> str:
        return self._content.receiver

    @property
    def fields(self) -> dict[str, FieldValue]:
        """In wire order."""
        return self._content.fields()


def content_of(telegram: Telegram) -> Content:
    """The catalogue's view of a telegram, which is not part of the public surface."""
    return telegram._content


@dataclass(frozen=True, slots=True)
class PhaseChange:
    """A PDI connection enters a phase."""

    file: str
    frame: int
    time_ns: int
    connection: str
    protocol: str
    ends: tuple[str, str]  # technical identifiers, that of the lower RaSTA ID first
    phase: Phase
    reason: str
    boundaries: tuple[str, ...]  # those known so far


Event = Telegram | PhaseChange
