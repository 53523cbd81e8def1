"""One PDI connection: its establishment, what may be sent when, and why it ends."""

from collections.abc import Callable
from dataclasses import dataclass

from pcapkit.findings import Finding
from pcapkit.flows import suspects
from pcapkit.flows.element import Element
from pcapkit.flows.events import Answer, Measure, Phase, Sent
from pcapkit.flows.handshake import (
    ESTABLISHED_REQUIREMENT,
    ESTABLISHING,
    REPORTER,
    TIMER_REQUIREMENT,
    Step,
    find_step,
    next_step,
)
from pcapkit.flows.reports import InitialReport
from pcapkit.flows.scope import Scope
from pcapkit.loops import Loop
from pcapkit.rules import ERROR, INFERRED, NOTE, RULES, WARNING, Severity
from pcapkit.sci.checks import OLDEST_KNOWN_VERSION
from pcapkit.spec import generic, ils, lc
from pcapkit.spec.model import Pattern, Protocol, Role
from pcapkit.text import SECOND, duration

# Telegrams that were on their way may cross the one that ends the connection.
_GRACE = SECOND


@dataclass
class Roles:
    """Which side is the primary. All field elements of one kind on a RaSTA connection share this."""

    primary: int | None = None
    certain: bool = False

    def of(self, side: int) -> Role | None:
        if self.primary is None:
            return None
        return Role.PRIMARY if side == self.primary else Role.SECONDARY


class PdiConnection:
    def __init__(
        self,
        scope: Scope,
        first: Sent,
        protocol: Protocol,
        names: tuple[str, str],
        roles: Roles,
        phase: Phase,
        changed: Callable[["PdiConnection", int, int, str], None],
    ) -> None:
        self.scope = scope
        self.first = first
        self.protocol = protocol
        self.pattern = protocol.pattern or Pattern.FIELD_ELEMENT
        self.names = names  # by side
        self.roles = roles
        self.phase = phase
        self.expected = scope.site.find_partners(protocol.name, *names)
        self.version = self.expected.pdi_version if self.expected else None
        self.checksum: str | None = None
        self.elements: dict[str, Element] = {}
        self.report: InitialReport | None = None  # from Start Initialisation on, while nothing is missed
        self.telegrams = 0
        self.established = 0
        self.ending = ""
        self._changed = changed
        self._loop = Loop(scope.findings, "pdi.restart-loop", scope.context.key)
        self._steps: dict[int | None, Sent] = {}  # the handshake so far, by message type
        self._ended: Sent | None = None
        self._failure: Finding | None = None  # what tells the story of this attempt
        self._mismatch: Finding | None = None
        self._out_of_order: Finding | None = None
        # No flow of another interface is known well enough to fail a capture.
        self._ceiling = ERROR if protocol in (ils.PROTOCOL, lc.PROTOCOL) else WARNING

    def __str__(self) -> str:
        first = self.roles.primary or 0
        return f"{self.protocol.name} connection between {self.names[first]} and {self.names[1 - first]}"

    @property
    def boundary(self) -> str | None:
        """The operational identifier, if the connection has exactly one element behind it."""
        single = self.pattern is Pattern.FIELD_ELEMENT and len(self.elements) == 1
        return next(iter(self.elements)) if single else None

    def say(
        self,
        rule: str,
        sent: Sent,
        message: str,
        *related: Sent | None,
        severity: Severity | None = None,
        requirement: str | None = None,
        boundary: str | None = None,
        fault: str = "",
    ) -> Finding:
        return self.scope.report(
            rule,
            sent,
            message,
            boundary=boundary or sent.content.boundary or self.boundary,
            severity=(severity or RULES[rule].severity).capped(self._ceiling),
            requirement=requirement,
            related=related,
            fault=fault,
        )

    def interrupt(self, phase: Phase, ref: int, time: int, reason: str) -> None:
        """The layer below ends the connection, or loses sight of it."""
        self._ended = self._out_of_order = self._failure = None
        if phase is Phase.CLOSED and self.phase is not Phase.CLOSED:
            self.ending = reason
        if self.phase is not phase or self._steps:
            self._enter(phase, ref, time, reason)
        for element in self.elements.values():
            element.forget()

    def _enter(self, phase: Phase, ref: int, time: int, reason: str = "") -> None:
        self.phase = phase
        if phase not in ESTABLISHING:
            self.scope.cancel(self)
        if phase in (Phase.CLOSED, Phase.SUSPENDED, Phase.UNKNOWN, Phase.VERSION_ASKED):
            self._steps.clear()
            self.report = None
            for element in self.elements.values():
                element.forget()
        self._changed(self, ref, time, reason)

    def _crosses_the_end(self, sent: Sent) -> bool:
        ended = self._ended
        return ended is not None and ended.side != sent.side and sent.clock - ended.clock <= _GRACE

    def admits(self, sent: Sent, *, certain: bool = True) -> bool:
        """Check the phase for one of the interface's own telegrams. False if it is void."""
        phase, content = self.phase, sent.content
        if phase is Phase.ESTABLISHED or phase is Phase.UNKNOWN:
            return True
        is_message = content.type is not None and not content.type.is_command
        if is_message and REPORTER.get(phase) is self.roles.of(sent.side) is not None:
            return True
        if self._crosses_the_end(sent):
            return False
        if self._out_of_order:
            self.scope.findings.relate(self._out_of_order, sent.ref)
            return False
        # That an interlocking holds its status back while its partner reports is only inferred.
        inferred = not certain or (is_message and phase in (*REPORTER, Phase.COMPLETING))
        never_begun = phase is Phase.CLOSED and not self._ended
        when = "without a PDI handshake" if never_begun else self._when()
        self._out_of_order = self.say(
            "pdi.not-established",
            sent,
            f"{content.sender} sends {content.name} {when}. It must wait for Initialisation Completed.",
            self._ended if phase not in ESTABLISHING else None,
            severity=WARNING if inferred else None,
            requirement=INFERRED if inferred else ESTABLISHED_REQUIREMENT[self.pattern],
            fault="it comes before the connection is established",
        )
        if never_begun:
            # Simulators often skip the handshake. The rest of what they say is still worth checking.
            self.phase = Phase.UNKNOWN
        return never_begun

    def _when(self) -> str:
        if self.phase in REPORTER:
            return f"during the {self.phase}"
        if self.phase is Phase.VERSION_UNEQUAL:
            return "although the versions differ"
        return f"while the PDI connection is {self.phase}"

    def step(self, sent: Sent, strangers: Callable[[], set[str]]) -> Answer | None:
        """Take a generic telegram. `strangers` gives the names that belong to other PDI connections."""
        kind = sent.content.type
        step = find_step(self.pattern, kind, self.roles.of(sent.side))
        if step is None:
            return None
        if self.phase is not Phase.UNKNOWN and self.phase not in step.before and not self._out_of_turn(sent, step):
            return None
        if step.after in (Phase.CLOSED, Phase.SUSPENDED):
            return self._end(sent, step.after, strangers)
        after: Phase = step.after
        answer = None
        if kind is generic.VERSION_COMMAND:
            self._begin(sent)
        elif kind is generic.VERSION_MESSAGE:
            after = self._version_answer(sent)
        elif kind is generic.START_INITIALISATION:
            self.report = InitialReport()
            for element in self.elements.values():
                element.forget()
        elif kind is generic.INITIALISATION_COMPLETED:
            answer = self._complete(sent)
        if kind and kind.answers and (request := self._steps.get(kind.answers[0])):
            answer = self.scope.answer(request, sent)
        self._enter(after, sent.ref, sent.time)
        self._steps[sent.content.message_type] = sent
        return answer

    def _out_of_turn(self, sent: Sent, step: Step) -> bool:
        """Report a generic telegram that does not fit the phase. True if the connection follows it anyway."""
        content = sent.content
        if self._crosses_the_end(sent):
            return False
        before = self._steps.get(content.message_type)
        if before and before.content.raw == content.raw and self.phase is step.after:
            message = f"{content.sender} repeats {content.name} of {self.scope.at(before)}."
            self.say("pdi.repeat", sent, message, before, fault="it is a repeat")
            return False
        if self._out_of_order:
            self.scope.findings.relate(self._out_of_order, sent.ref)
        else:
            due = next_step(self.pattern, self.phase)
            message = f"{content.sender} sends {content.name} {self._when()}."
            if due:
                message += f" Next is {due.telegram.name} from the {due.sender}."
            requirement = f"Eu.Gen-SCI.{(due or step).requirement}"
            self._out_of_order = self.say(
                "pdi.order", sent, message, requirement=requirement, fault="it is out of order"
            )
        self.report = None
        # A stray handshake telegram does not undo an established connection, but a new version check does.
        return self.phase is not Phase.ESTABLISHED or content.type is generic.VERSION_COMMAND

    def _begin(self, sent: Sent) -> None:
        if self.phase is Phase.CLOSED:
            self._out_of_order = None
        self._failure = None
        seconds = self.scope.site.limit("establishment")

        def overdue() -> None:
            if not self._failure:
                self._timed_out(sent, f"is not established {seconds:g} s after this version check")

        self.scope.wait(self, sent, seconds, overdue)

    def _timed_out(self, sent: Sent, what: str) -> None:
        due, last = next_step(self.pattern, self.phase), next(reversed(self._steps.values()), None)
        message = f"The {self} {what}."
        if due and self.roles.primary is not None:
            owing = self.names[self.roles.primary if due.sender is Role.PRIMARY else 1 - self.roles.primary]
            message += f" {owing} has not sent its {due.telegram.name}."
        self._fail("pdi.timeout", sent, "a timeout", message, last, requirement=TIMER_REQUIREMENT[self.pattern])

    def _fail(
        self, rule: str, sent: Sent, reason: str, message: str, *related: Sent | None, **more: str | None
    ) -> Finding:
        """Tell why this attempt failed, unless it is one more round of a loop."""
        looping = self._ceiling is ERROR and self._loop.absorbs(
            f"The {self}", reason, sent.ref, sent.time, self.boundary
        )
        self._failure = looping or self.say(
            rule, sent, message, *related, requirement=more.get("requirement"), boundary=more.get("boundary")
        )
        return self._failure

    def _version_answer(self, sent: Sent) -> Phase:
        values, name = sent.content.values, sent.content.sender
        request = self._steps.get(generic.VERSION_COMMAND.code)
        offered, own = request.content.values.get("pdi_version") if request else None, values.get("pdi_version")
        if not isinstance(own, int):
            return Phase.VERSION_MATCHED
        differ = values["result"] == generic.VERSIONS_DIFFER
        offer = (
            f"{sent.content.receiver} offers 0x{offered:02X}" if isinstance(offered, int) else "its partner's differs"
        )
        if offered is not None and values["result"] == (
            generic.VERSIONS_DIFFER if offered == own else generic.VERSIONS_MATCH
        ):
            message = (
                f"{name} says that the versions {'differ' if differ else 'match'}, yet it has 0x{own:02X} and {offer}."
            )
            self._failure = self.say("pdi.version-result", sent, message, request, fault="its result is wrong")
        elif differ:
            message = f"The {self} cannot come up: {name} has PDI version 0x{own:02X}, and {offer}."
            self._mismatch = self._fail("pdi.version-mismatch", sent, "a version mismatch", message, request)
        if differ:
            return Phase.VERSION_UNEQUAL
        self._agree(sent, own, str(values.get("checksum_data", "")))
        return Phase.VERSION_MATCHED

    def _agree(self, sent: Sent, version: int, checksum: str) -> None:
        name, current, expected = sent.content.sender, self.protocol.version, self.expected
        if self._mismatch and self.pattern is Pattern.FIELD_ELEMENT and self._mismatch.rule == "pdi.version-mismatch":
            retry = f"The retry with that version succeeds in {self.scope.at(sent)}."
            self.scope.findings.amend(self._mismatch, retry, sent.ref, severity=NOTE)
        self._mismatch = None
        if current and not OLDEST_KNOWN_VERSION <= version <= current and self.scope.context.first_time(self, version):
            message = f"The {self} uses PDI version 0x{version:02X}, which is not a known one. It is checked leniently."
            self.say("pdi.version-unknown", sent, message)
        if expected and expected.pdi_version not in (None, version):
            message = f"{name} uses PDI version 0x{version:02X}; the site file expects 0x{expected.pdi_version:02X}."
            self.scope.report("site.version", sent, message, boundary=self.boundary)
        if expected and expected.checksum not in (None, checksum):
            message = f"{name} sends the checksum {checksum or '(none)'}; the site file expects {expected.checksum}."
            self.scope.report("site.checksum", sent, message, boundary=self.boundary)
        elif self.checksum not in (None, checksum):
            self.say(
                "pdi.checksum-changed", sent, f"The checksum of {name} changes from {self.checksum} to {checksum}."
            )
        self.version, self.checksum = version, checksum

    def _complete(self, sent: Sent) -> Answer | None:
        self.established += 1
        self.ending, self._out_of_order = "", None
        if self._failure and self._failure.rule == "pdi.timeout":
            self.scope.findings.amend(self._failure, f"It completes late, in {self.scope.at(sent)}.", sent.ref)
        self._failure = None
        if self.report:
            for rule, message, severity in self.report.close(self.protocol, self.names, self.elements):
                self.say(rule, sent, message, severity=severity)
        request = self._steps.get(generic.VERSION_COMMAND.code)
        return self.scope.answer(request, sent, Measure.ESTABLISHMENT) if request else None

    def _end(self, sent: Sent, after: Phase, strangers: Callable[[], set[str]]) -> Answer | None:
        content, kind = sent.content, sent.content.type
        reason = content.raw[43] if content.values else None
        why = content.meaning(next(iter(content.values))).lower() if content.values else ""
        request = self._steps.get(generic.VERSION_COMMAND.code) if self.phase is Phase.VERSION_ASKED else None
        if kind is not generic.AVAILABLE:
            self.ending = f"{content.name} from {content.sender}" + (f" ({why})" if why else "")
            if self._failure:
                self.scope.findings.relate(self._failure, sent.ref)
                if self._failure.rule != "pdi.restart-loop":
                    self.scope.findings.amend(self._failure, f"It ends with {self.ending} in {self.scope.at(sent)}.")
            else:
                self._explain(sent, reason, why, strangers)
        self._ended, self._failure, self._out_of_order = sent, None, None
        self._enter(after, sent.ref, sent.time, self.ending if kind is not generic.AVAILABLE else content.name)
        return self.scope.answer(request, sent) if request and kind is generic.NOT_AVAILABLE else None

    def _explain(self, sent: Sent, reason: int | None, why: str, strangers: Callable[[], set[str]]) -> None:
        kind, name, partner = sent.content.type, sent.content.sender, sent.content.receiver
        closes = kind is generic.CLOSE
        answer = self._steps.get(generic.VERSION_MESSAGE.code)
        if kind is generic.NOT_AVAILABLE:
            self.say("pdi.not-available", sent, f"{name} reports that it is not available, which suspends the {self}.")
        elif (closes and reason == suspects.CHECKSUM_MISMATCH) or (
            kind is generic.RELEASE and self.phase is Phase.VERSION_MATCHED
        ):
            checksum = answer.content.values.get("checksum_data") if answer else None
            which = f"the checksum {checksum}" if checksum else "the checksum"
            message = f"{name} rejects {which} of {partner} with {sent.content.name}."
            self._fail("pdi.checksum", sent, "a checksum mismatch", message + " Their engineering data differ.", answer)
        elif kind is generic.RELEASE:
            self.say("pdi.maintenance", sent, f"{name} releases {partner} for maintenance.")
        elif closes and reason == suspects.NORMAL_CLOSE:
            return
        elif closes and reason == suspects.TIMEOUT:
            request = self._steps.get(generic.VERSION_COMMAND.code)
            after = f" {duration(sent.clock - request.clock)} after the version check" if request else ""
            self._timed_out(sent, f"is closed by {name} for a timeout{after}")
        elif closes and reason == suspects.OTHER_VERSION:
            # Towards a field element this is the step between two attempts, and the mismatch was not seen.
            if not (self.pattern is Pattern.FIELD_ELEMENT and self.phase is Phase.UNKNOWN):
                message = f"{name} closes the {self} because it needs another PDI version."
                self._fail("pdi.version-mismatch", sent, "a version mismatch", message, answer)
        else:
            self._closed_for_error(sent, reason, why, strangers())

    def _closed_for_error(self, sent: Sent, reason: int | None, why: str, strangers: set[str]) -> None:
        content, scope = sent.content, self.scope
        verb = "closes" if content.type is generic.CLOSE else "resets"
        why = f"a {why}" if why.endswith("error") else f"reason {why or '(missing)'}"
        message = f"{content.sender} {verb} the {self.protocol.name} connection with {content.receiver} for {why}."
        suspect = scope.suspects.best(sent, reason, self._ended.clock if self._ended else 0, strangers)
        if suspect:
            cause = f"{suspect.sent.content.name} from {suspect.sent.content.sender} in {scope.at(suspect.sent)}"
            message += f" The likely cause is {cause}: {suspect.what.partition(';')[0]}."
            self._fail("pdi.closed", sent, why, message, suspect.sent, boundary=suspect.finding.boundary)
            return
        last = scope.last_sent[1 - sent.side]
        message += " No telegram before it is faulty, so it may be configured for other names or values."
        if last and strangers.isdisjoint((last.content.sender, last.content.receiver)):
            message += f" The last that it got is {last} in {scope.at(last)}."
        else:
            last = None
        self._fail("pdi.closed", sent, why, message, last)
