"""Proves PDUs ordinary in bulk, so that the state machine can pass over them.

No rule lives here. A PDU is ordinary if it simply follows the one before it, well inside every limit; all
others go to the state machine, which judges them. A test holds the two ways against each other.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcapkit.rasta.copies import Index
from pcapkit.rasta.pdu import MALFORMED, NO_TWIN, SNAPPED, Table
from pcapkit.rasta.timing import MAX_DRIFT
from pcapkit.spec.rasta import PduType
from pcapkit.text import MILLISECOND

Mask = NDArray[np.bool_]

NO_SAMPLE = -1
_LONGEST_SAMPLE_MS = 600_000


class Survey(NamedTuple):
    """One value per row of a table that is sorted by connection, then by arrival."""

    ordinary: Mask
    side: Mask  # sent by the higher RaSTA ID
    peer: Index  # the last row from the other end; before the connection's first row if there is none
    gap_ms: NDArray[np.int32]  # since the sender's last PDU, or NO_SAMPLE
    round_trip_ms: NDArray[np.int32]  # as the receiver of this PDU works it out, or NO_SAMPLE


def survey(table: Table, first_row: Index, limits: NDArray[np.int32]) -> Survey:
    """`first_row` and `limits` (gap, age, window) are given for each row, as its connection has them."""
    side = table["sender"] > table["receiver"]
    rows = np.arange(len(table))
    # Each row's last predecessor from either end. Where the end changes, the row before is the peer's.
    turns = np.concatenate(([True], side[1:] != side[:-1]))
    peer = np.maximum.accumulate(rows * turns) - 1
    previous = np.where(turns, np.concatenate(([-1], peer[:-1])), rows - 1)

    def column(name: str) -> Table:
        return np.ascontiguousarray(table[name])

    def past(values: Table, others: Table, index: Index) -> NDArray[np.int32]:
        difference: NDArray[np.int32] = (values - others.take(index)).view(np.int32)
        return difference

    sn, rsn, cs, ts, cts, time, kind = map(column, ("sn", "rsn", "cs", "ts", "cts", "time", "type"))
    flaws, channels = column("flaws"), column("channels")
    form = flaws | table["check"].astype(np.uint64) << 8 | table["safety_size"].astype(np.uint64) << 16
    form |= table["reserved"].astype(np.uint64) << 32
    usable = (table["twin"] == NO_TWIN) & (flaws & (SNAPPED | MALFORMED) == 0)
    timed = usable & ((kind == PduType.HEARTBEAT.value) | (kind == PduType.DATA.value))
    follows = timed & (previous >= first_row) & (past(sn, sn, previous) == 1)
    has_peer = peer >= first_row
    gap = past(ts, ts, previous)
    age = -past(cts, ts, peer)
    unconfirmed = -past(cs, sn, peer)
    ordinary = follows & has_peer & timed.take(previous) & timed.take(peer)
    ordinary &= (past(rsn, rsn, previous) == 1) & (form == form.take(previous))
    ordinary &= channels == channels.take(previous)
    ordinary &= (past(cs, cs, previous) >= 0) & (unconfirmed >= 0) & (past(sn, cs, peer) <= limits[2])
    ordinary &= (gap >= 0) & (gap <= limits[0]) & (past(cts, cts, previous) >= 0) & (age >= 0) & (age <= limits[1])
    ordinary &= np.abs(time - time.take(previous) - gap.astype(np.int64) * MILLISECOND) <= MAX_DRIFT
    round_trip = age + (time - time.take(peer)) // MILLISECOND
    measurable = timed & has_peer & usable.take(peer) & (unconfirmed >= 0) & (unconfirmed < 1000)
    measurable &= ordinary | (round_trip <= limits[1])
    return Survey(ordinary, side, peer, _samples(gap, follows), _samples(round_trip, measurable))


def _samples(values: Table, valid: Mask) -> NDArray[np.int32]:
    return np.where(valid & (values >= 0) & (values <= _LONGEST_SAMPLE_MS), values, NO_SAMPLE).astype(np.int32)
