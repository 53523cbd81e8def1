"""Several files as one run of frames, in order of time."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing

import numpy as np

from pcapkit.capture.files.reader import PIECE, Reader
from pcapkit.capture.files.source import CaptureFile
from pcapkit.capture.files.survey import Track
from pcapkit.capture.frames import MAX_TIME, Frames, joined
from pcapkit.capture.octets import Ints
from pcapkit.errors import LimitError

MAX_OVERLAP = 200


def track_frames(
    track: Track, open_file: Callable[[CaptureFile], Reader], piece: Callable[[], int]
) -> Generator[Frames, None, None]:
    for file in track.files:
        reader = open_file(file)
        reader.piece = piece()
        with closing(reader.frames()) as runs:
            for frames in filter(None, runs):
                if track.shift:
                    frames = frames._replace(time=np.clip(frames.time + track.shift, 0, MAX_TIME))
                yield frames
                reader.piece = piece()


class _Cursor:
    """The frames of an open track that are read and not yet passed on."""

    def __init__(self, rank: int, runs: Generator[Frames, None, None]) -> None:
        self.rank = rank
        self.runs = runs
        self.frames: Frames | None = None
        self.latest = 0
        self._order: Ints = np.empty(0, np.int64)

    def fill(self) -> bool:
        if self.frames is None:
            self.frames = next(self.runs, None)
            if self.frames is None:
                return False
            # A track keeps its own order even where its clock steps back.
            self._order = np.maximum(np.maximum.accumulate(self.frames.time), self.latest)
            self.latest = int(self._order[-1])
        return True

    def take(self, time: int, rank: int) -> tuple[Frames, Ints] | None:
        """The frames up to `time`; at that very time only if this track does not rank after `rank`."""
        stop = int(self._order.searchsorted(time, "right" if self.rank <= rank else "left"))
        if self.frames is None or not stop:
            return None
        taken = self.frames.rows(slice(stop)), self._order[:stop]
        self._order = self._order[stop:]
        self.frames = self.frames.rows(slice(stop, None)) if len(self._order) else None
        return taken


def merged(tracks: Sequence[Track], open_file: Callable[[CaptureFile], Reader]) -> Generator[Frames, None, None]:
    """A track is opened only when its time has come, so only those that overlap are open together."""
    if len(tracks) == 1:
        yield from track_frames(tracks[0], open_file, lambda: PIECE)
        return
    waiting = sorted(((t.files[0].start + t.shift, rank) for rank, t in enumerate(tracks)), reverse=True)
    active: list[_Cursor] = []
    try:
        while True:
            active[:] = [cursor for cursor in active if cursor.fill()]
            if not active and not waiting:
                return
            horizon = min([(cursor.latest, cursor.rank) for cursor in active] + waiting[-1:])
            taken = [part for cursor in active if (part := cursor.take(*horizon))]
            if len(taken) == 1:
                yield taken[0][0]
            elif taken:
                runs, orders = zip(*taken, strict=True)
                yield joined(runs).rows(np.argsort(np.concatenate(orders), kind="stable"))
            if waiting and horizon == waiting[-1]:
                if len(active) >= MAX_OVERLAP:
                    raise LimitError(f"more than {MAX_OVERLAP} files overlap in time, which is the limit")
                rank = waiting.pop()[1]
                active.append(_Cursor(rank, track_frames(tracks[rank], open_file, lambda: PIECE // len(active))))
                active.sort(key=lambda cursor: cursor.rank)
    finally:
        for cursor in active:
            cursor.runs.close()
