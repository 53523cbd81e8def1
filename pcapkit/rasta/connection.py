"""One RaSTA connection: the plain state machine that can take every PDU, one at a time."""

from collections import deque
from collections.abc import Callable, Mapping
from typing import NamedTuple

from pcapkit.capture.batch import Path
from pcapkit.findings import Findings
from pcapkit.rasta.channels import Channels
from pcapkit.rasta.delivery import Delivery, Gap
from pcapkit.rasta.end import Context, End
from pcapkit.rasta.integrity import Integrity, Spoiled
from pcapkit.rasta.pdu import DATA_TYPES, NO_TWIN, SNAPPED, Pdu, ahead
from pcapkit.rasta.sessions import Session, Sessions
from pcapkit.rasta.timing import ClockJump, Timing
from pcapkit.rules import WARNING
from pcapkit.site.model import Site
from pcapkit.spec.rasta import EULYNX_NSENDMAX, PduType
from pcapkit.text import MILLISECOND, count

# A receiver drops a PDU whose sequence number is further ahead than this.
_PLAUSIBLE_STEP = 10 * EULYNX_NSENDMAX
_SMALL_WINDOW = 10
_MAX_JUMPS = 1000


class Limits(NamedTuple):
    """Within these a PDU breaks no rule of this connection."""

    gap_ms: int
    age_ms: int
    window: int


class _Sender:
    """All that follows one end."""

    def __init__(self, context: Context, end: End, snapped: Callable[[], bool]) -> None:
        self.end = end
        self.integrity = Integrity(context, end)
        self.timing = Timing(context, end)
        self.delivery = Delivery(context, end, snapped)
        self.first: Pdu | None = None
        self.previous_session: Pdu | None = None  # the last PDU of it
        self.awaiting_copy: deque[Pdu] = deque(maxlen=32)
        self.overrun: Pdu | None = None
        self.overrunning = False


class Connection:
    def __init__(
        self,
        ids: tuple[int, int],
        site: Site,
        findings: Findings,
        paths: Mapping[int, Path],
        snapped: Callable[[int], bool],
    ) -> None:
        self.context = context = Context(ids, site, findings)
        self._snapped: Callable[[], bool] = lambda: snapped(context.position)
        self.senders = tuple(_Sender(context, end, self._snapped) for end in context.ends)
        self.channels = Channels(context, paths)
        self.sessions = Sessions(context, (self.senders[0].timing, self.senders[1].timing))
        self.jumps: list[ClockJump] = []
        self._paths = paths
        self._setups: deque[int] = deque(maxlen=16)
        # Both hold until the next PDU is fed.
        self._limits: Limits | None = None
        self._steady_within: Limits | None = None

    def limits(self) -> Limits:
        if self._limits is None:
            one, other = self.senders
            age = min(one.timing.tmax_ms, other.timing.tmax_ms)
            window = min(each.end.nsendmax or _SMALL_WINDOW for each in self.senders)
            self._limits = Limits(min(one.timing.gap_limit_ms, other.timing.gap_limit_ms, age), age, window)
        return self._limits

    def steady(self, limits: Limits) -> bool:
        """Whether PDUs that are ordinary within `limits` would change nothing but what `skip` changes."""
        if self._steady_within != limits:
            session = self.sessions.current
            if session is None or not session.up or session.closing or not all(map(self._calm, self.senders)):
                return False
            if any(own < used for own, used in zip(self.limits(), limits, strict=True)):
                return False
            self._steady_within = limits
        return True

    def _calm(self, sender: _Sender) -> bool:
        if sender.integrity.spoiled or sender.overrun or sender.overrunning:
            return False
        end = sender.end
        return end.settled and sender.timing.steady and sender.delivery.steady and self.channels.steady(end)

    def skip(self, last: Pdu, pdus: int) -> None:
        """Pass over one end's ordinary PDUs, up to `last`. Their data has been delivered."""
        own = self.senders[last.sender != self.context.ids[0]]
        own.end.pdus += pdus
        own.end.last, own.end.clock = last, last.time - self.context.skew
        own.timing.confirmed = last.cs
        self.channels.skip(own.end, pdus)

    def feed(self, pdu: Pdu, raw: bytes, paths: set[int]) -> None:
        context = self.context
        context.position = pdu.position
        self._limits = self._steady_within = None
        if pdu.sender == pdu.receiver:
            if context.first_time("own ID"):
                context.report("rasta.setup", pdu, f"A PDU has RaSTA ID {pdu.sender} as both sender and receiver.")
            return
        index = pdu.sender != context.ids[0]
        own, other = self.senders[index], self.senders[1 - index]
        own.end.settled = False
        if fault := own.integrity.fault(pdu, raw):
            self._damaged(own, pdu, paths, *fault)
        elif pdu.twin != NO_TWIN:
            self.channels.carried(own.end, pdu, paths, new=False)
        elif not self._from_last_session(own, other, pdu):
            self._place(own, other, pdu, raw, paths)
        if not own.end.settled:
            context.last_copy = pdu.time - context.skew

    def _damaged(self, own: _Sender, pdu: Pdu, paths: set[int], rule: str, fault: str) -> None:
        context, last = self.context, own.end.last
        self.channels.carried(own.end, pdu, paths, new=False, damaged=True)
        came_late = last and -_PLAUSIBLE_STEP < ahead(pdu.rsn, last.rsn) <= 0 and ahead(pdu.ts, last.ts) <= 0
        if pdu.twin == NO_TWIN and not came_late:
            own.integrity.reject(pdu, rule, fault)
            return
        message = f"A damaged copy from {own.end} on channel {self._paths[min(paths)]} {fault}. Another copy is good."
        finding = context.report("rasta.damaged-copy", pdu, message)
        if pdu.twin != NO_TWIN:
            context.findings.relate(finding, pdu.twin)

    def _from_last_session(self, own: _Sender, other: _Sender, pdu: Pdu) -> bool:
        """Within a session the two sequence numbers rise together, so their difference names it."""
        old, first = own.previous_session, own.first
        if old is None or pdu.type < PduType.RETRANSMISSION_REQUEST or _origin(pdu) != _origin(old):
            return False
        if first:
            return _origin(first) != _origin(old) or ahead(pdu.ts, first.ts) < 0
        return not (other.first and 0 <= ahead(pdu.cs, other.first.sn) < _PLAUSIBLE_STEP)

    def _place(self, own: _Sender, other: _Sender, pdu: Pdu, raw: bytes, paths: set[int]) -> None:
        """Find where a believable PDU belongs: in a new session, next in this one, in a gap, or nowhere."""
        end, last, session = own.end, own.end.last, self.sessions.current
        if pdu.type in (PduType.CONNECTION_REQUEST, PduType.CONNECTION_RESPONSE):
            if pdu.fingerprint in self._setups or (last and (pdu.sn, pdu.ts) == (last.sn, last.ts)):
                self._copy(own, pdu, paths)
                return
            self._setups.append(pdu.fingerprint)
            if session is None or last or not _completes_pair(session, pdu):
                session = self._begin(pdu)
            self.sessions.set_up(session, end, pdu, raw)
        elif session is None:
            session = self._begin(pdu)
        elif last:
            step, redundancy_step = ahead(pdu.sn, last.sn), ahead(pdu.rsn, last.rsn)
            if step <= 0 and self._overtaken(own, pdu, raw, paths):
                return
            if step <= 0 and (redundancy_step == step or pdu.ts == last.ts or redundancy_step <= 0 == step):  # noqa: SIM102
                if ahead(pdu.ts, last.ts) <= 0 and redundancy_step != 1:
                    self._copy(own, pdu, paths)
                    return
            if not (0 < step <= _PLAUSIBLE_STEP or 0 < step == redundancy_step):
                spoiled = own.integrity.spoiled
                if spoiled and pdu.sn == (spoiled.pdu.sn + 1) % 2**32:
                    # The sender has moved to the new numbers for good.
                    own.delivery.close(pdu, spoiled.finding)
                    end.last, other.timing.confirmed, other.timing.claim = spoiled.pdu, None, None
                elif redundancy_step in (0, 1) or (spoiled and pdu.rsn == spoiled.pdu.rsn + 1):
                    self._out_of_sequence(own, pdu, last, paths)
                    return
                else:
                    session = self._begin(pdu)
        self._accept(session, own, other, pdu, raw, paths)

    def _begin(self, pdu: Pdu) -> Session:
        context, old = self.context, self.sessions.current
        if old:
            self.sessions.replaced(pdu)
            if not old.closing:
                self._close(old, pdu)
            self.channels.review(old.first)
        self.channels.new_session()
        for each in self.senders:
            each.delivery.close(pdu, old.failure if old else None)
            each.previous_session = each.end.last or each.previous_session
            each.end.last = each.first = each.overrun = each.integrity.spoiled = None
            each.overrunning = False
            each.timing.new_session()
            each.end.clock = pdu.time - context.skew
        context.first = context.first or pdu
        session = self.sessions.begin(pdu)
        if pdu.type in (PduType.CONNECTION_REQUEST, PduType.CONNECTION_RESPONSE):
            context.listener.connected(pdu)
            return session
        session.up = True
        context.listener.lost(None)
        ends = f"{context.ends[0]} and {context.ends[1]}"
        if old:
            context.report("capture.loss", pdu, f"The capture lacks the set-up of a new connection between {ends}.")
        else:
            context.report("capture.mid-connection", pdu, f"The connection between {ends} is already up.")
        return session

    def _close(self, session: Session, pdu: Pdu) -> None:
        for each in self.senders:
            each.delivery.close(pdu, session.failure)
        self.context.listener.disconnected(pdu, session.failure)

    def _copy(self, own: _Sender, pdu: Pdu, paths: set[int]) -> None:
        """A further copy of a PDU that was taken already."""
        self.channels.carried(own.end, pdu, paths, new=False)
        first = next((each for each in (own.end.last, *own.awaiting_copy) if each and each.sn == pdu.sn), None)
        if first and first.fingerprint != pdu.fingerprint and not (first.flaws | pdu.flaws) & SNAPPED:
            self._copies_differ(own, pdu, first)

    def _copies_differ(self, own: _Sender, pdu: Pdu, first: Pdu) -> None:
        message = (
            f"This copy of a PDU from {own.end} differs from the one in {self.context.at(first)}, "
            "and no code tells which is right. The first is used."
        )
        self.context.report("rasta.copies-differ", pdu, message, related=[first])

    def _overtaken(self, own: _Sender, pdu: Pdu, raw: bytes, paths: set[int]) -> bool:
        if not own.delivery.fill(pdu, lambda: self._deliver(own, pdu, raw)):
            return False
        own.end.pdus += 1
        self.channels.carried(own.end, pdu, paths, new=True)
        return True

    def _out_of_sequence(self, own: _Sender, pdu: Pdu, last: Pdu, paths: set[int]) -> None:
        self.channels.carried(own.end, pdu, paths, new=False)
        if pdu.rsn == last.rsn:
            self._copies_differ(own, pdu, last)
            return
        message = f"{own.end} sends sequence number {pdu.sn} after {last.sn}. Its receiver must drop the PDU."
        own.integrity.spoiled = Spoiled(pdu, self.context.report("rasta.sequence", pdu, message, related=[last]))
        self.context.listener.lost(pdu)

    def _accept(self, session: Session, own: _Sender, other: _Sender, pdu: Pdu, raw: bytes, paths: set[int]) -> None:
        context, end, last = self.context, own.end, own.end.last
        own.first = own.first or pdu
        own.integrity.accept(pdu, other.integrity)
        self.channels.carried(end, pdu, paths, new=True)
        if not self.channels.steady(end):
            own.awaiting_copy.append(pdu)
        contiguous = last is not None and ahead(pdu.sn, last.sn) == 1
        if last:
            self._follow(own, other, pdu, last, contiguous)
        elif session.client and pdu.type >= PduType.RETRANSMISSION_REQUEST:
            self._set_up_unseen(session, end, pdu)
        own.integrity.spoiled = None
        seen_late = other.timing.test_claim(pdu)
        if pdu.type != PduType.CONNECTION_REQUEST and (session.up or pdu.cs):
            other.delivery.confirmed(pdu)
            own.timing.confirms(pdu, other.timing.tmax_ms)
        self._window(own, other, pdu, contiguous)
        if pdu.type == PduType.DISCONNECTION_REQUEST:
            was_open = session.closing is None
            self.sessions.disconnect(session, end, pdu, raw)
            if was_open:
                self._close(session, pdu)
        elif pdu.type >= PduType.RETRANSMISSION_REQUEST:
            if session.closer is end and context.first_time("after close", session.first.position):
                message = f"{end} goes on sending after its own Disconnection Request."
                context.report("rasta.sequence", pdu, message, related=[session.closing])
            if not (session.up or session.closing):
                self.sessions.progress(session, end, pdu, contiguous=contiguous)
            self._retransmission(own, other, pdu, contiguous)
            self._deliver(own, pdu, raw)
            if seen_late:
                context.listener.lost(pdu)
        end.pdus += 1
        end.last, end.clock, end.settled = pdu, pdu.time - context.skew, True

    def _set_up_unseen(self, session: Session, end: End, pdu: Pdu) -> None:
        """An end's first PDU in the capture is not its part of the set-up."""
        if end is session.client:
            # A capture may well begin between the request and the response.
            missing = ahead(pdu.sn, session.response.cs) - 1 if session.response else 0
        else:
            missing = pdu.rsn
        if missing > 0:
            self.context.listener.lost(None)
            message = f"The capture lacks the first {count(missing, 'PDU')} of this connection from {end}."
            self.context.report("capture.loss", pdu, message)

    def _follow(self, own: _Sender, other: _Sender, pdu: Pdu, last: Pdu, contiguous: bool) -> None:
        """Hold a PDU against the last one from its sender."""
        context, spoiled = self.context, own.integrity.spoiled
        if jump := own.timing.clock_jump(pdu, last):
            context.skew += jump
            if len(self.jumps) < _MAX_JUMPS:
                self.jumps.append(ClockJump(pdu, jump))
        if not contiguous:
            own.delivery.open_gap(Gap(last, pdu, spoiled.finding if spoiled else None))
            if other.end.last and other.end.last.type != PduType.CONNECTION_REQUEST:
                own.delivery.confirmed(other.end.last)
        else:
            own.timing.follows(pdu, last)
            if spoiled and spoiled.pdu.rsn == pdu.rsn:
                good = f"A good copy does follow, late, in {context.at(pdu)}."
                context.findings.amend(spoiled.finding, good, pdu.ref, severity=WARNING)
            elif not spoiled and ahead(pdu.rsn, last.rsn) != 1:
                message = f"The redundancy sequence number of {own.end} goes from {last.rsn} to {pdu.rsn}."
                context.report("rasta.redundancy-sequence", pdu, message, related=[last])
        own.delivery.give_up(pdu)

    def _window(self, own: _Sender, other: _Sender, pdu: Pdu, contiguous: bool) -> None:
        """An overrun counts only once the peer's next PDU shows that no confirmation is missing."""
        first, other.overrun = other.overrun, None
        if first and contiguous:
            message = f"{other.end} sends more unconfirmed PDUs than the {own.end.nsendmax} that {own.end} announced."
            self.context.report("rasta.window", first, message, related=[own.end.last])
        theirs, window = other.end.last, other.end.nsendmax
        if not (theirs and window) or theirs.type == PduType.CONNECTION_REQUEST or ahead(pdu.sn, theirs.cs) <= window:
            own.overrunning = False
        elif pdu.type == PduType.DATA and not own.overrunning and own.delivery.steady and not own.timing.claim:
            own.overrun, own.overrunning = pdu, True

    def _retransmission(self, own: _Sender, other: _Sender, pdu: Pdu, contiguous: bool) -> None:
        context, delivery, theirs = self.context, own.delivery, other.end.last
        is_response = pdu.type == PduType.RETRANSMISSION_RESPONSE
        if pdu.type == PduType.RETRANSMISSION_REQUEST:
            other.delivery.requested(pdu)
        elif is_response or (pdu.type == PduType.RETRANSMITTED_DATA and not delivery.repeating):
            request_unseen = theirs is None or own.timing.claim is not None or other.delivery.has_gap
            if not (delivery.request or request_unseen) if is_response else contiguous:
                cause = "a Retransmission Request" if is_response else "a Retransmission Response"
                message = f"{own.end} sends {PduType(pdu.type).label} without {cause} before it."
                context.report("rasta.retransmission-failed", pdu, message)
            elif not delivery.request:
                message = f"{own.end} begins a retransmission; the request for it is not in the capture."
                context.report("rasta.retransmission", pdu, message)
            uncertain = not (is_response and delivery.request)
            delivery.begin_repeat(pdu, theirs.cs if theirs else None, uncertain=uncertain)
        elif pdu.type != PduType.RETRANSMITTED_DATA:
            delivery.end_repeat(pdu)

    def _deliver(self, own: _Sender, pdu: Pdu, raw: bytes) -> None:
        if pdu.type not in DATA_TYPES:
            return
        if pdu.flaws & SNAPPED:
            own.delivery.unreadable(pdu)
        elif pdu.type == PduType.RETRANSMITTED_DATA and own.delivery.repeating:
            own.delivery.repeated(pdu, raw)
        else:
            own.delivery.data(raw, pdu.safety_size, pdu.sn, pdu.ref, pdu.time)

    def review(self, now: int) -> None:
        """Report what has failed to happen by `now`, a time on the capture's clock."""
        context, session = self.context, self.sessions.current
        if session is None:
            return
        self.sessions.review(now)
        self.channels.review(session.first)
        for own, other in (self.senders, self.senders[::-1]):
            request = own.delivery.request
            waited = context.clock + context.skew - request[0].time if request else 0
            overdue = waited > own.timing.tmax_ms * MILLISECOND and not (session.failure or other.timing.claim)
            if request and overdue and context.first_time("no retransmission", request[0].position):
                message = f"{own.end} does not answer this Retransmission Request."
                context.report("rasta.retransmission-failed", request[0], message)
            if not other.end.pdus and own.timing.claims >= 3 and own.first and context.first_time("one-way capture"):
                message = f"{own.end} keeps confirming PDUs from {other.end}, and the capture has none of them."
                context.report("capture.one-way", own.first, message)
                context.findings.not_checked(f"Flows on connection {context.key}: only one direction was captured.")

    def finish(self, now: int) -> None:
        """The capture ends."""
        context, session = self.context, self.sessions.current
        if session is None:
            return
        self.review(now)
        self.channels.finish()
        for own, other in (self.senders, self.senders[::-1]):
            own.timing.stop_learning()
            if own.end.last:
                own.delivery.close(own.end.last, session.failure)
            if own.timing.claim and other.end.last and not self._snapped():
                message = f"{own.end} confirms PDUs from {other.end} that the capture lacks; it has none after these."
                context.report("capture.loss", own.timing.claim, message, related=[other.end.last])


def _origin(pdu: Pdu) -> int:
    return ahead(pdu.sn, pdu.rsn)


def _completes_pair(session: Session, pdu: Pdu) -> bool:
    """Whether this is the response to the session's request, or the request that two taps let it overtake."""
    if session.closing:
        return False
    if pdu.type == PduType.CONNECTION_RESPONSE:
        return session.request is not None
    return session.request is None and session.response is not None and session.response.cs == pdu.sn
