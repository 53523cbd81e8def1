"""One file or stream, from its stored bytes to numbered frames."""

import io
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, nullcontext
from itertools import chain
from typing import BinaryIO, NamedTuple

import numpy as np

from pcapkit.capture.files import blocks, foreign
from pcapkit.capture.files.compression import Unpacker, codec_of
from pcapkit.capture.files.container import Container, Interface
from pcapkit.capture.files.pcap import MAGICS, Pcap
from pcapkit.capture.files.pcapng import Pcapng
from pcapkit.capture.files.source import CaptureFile, unreadable
from pcapkit.capture.frames import Frames
from pcapkit.capture.octets import SLACK, Octets, buffer
from pcapkit.errors import CaptureError
from pcapkit.findings import FILE_SHIFT, Findings
from pcapkit.text import count

PIECE = 4 << 20

# A piece is valid only until the next is asked for. None: a live stream has nothing yet.
Pieces = Iterator[bytes | memoryview | None]


class NoCaptureError(CaptureError):
    """A file is empty or of another format."""


class Span(NamedTuple):
    """Whole records, `data[start:stop]`, and the frames among them."""

    data: Octets
    start: int
    stop: int
    frames: Frames | None


class Reader:
    """Reads `file` once, and keeps its counts up to date."""

    def __init__(
        self,
        file: CaptureFile,
        findings: Findings | None = None,
        on_secrets: Callable[[bytes], None] | None = None,
        *,
        digest: bool = False,
        interval: float | None = None,
    ) -> None:
        self.file = file
        self.piece = PIECE  # bytes to read at a time; may be changed between runs
        self.interfaces: list[Interface] = []
        self.container: Container = Pcapng(self.interfaces)  # until the first bytes say otherwise
        self._findings = findings
        self._on_secrets = on_secrets
        self._digest = digest
        self._interval = interval
        self._unpacker: Unpacker | None = None
        self._time = 0

    def frames(self) -> Generator[Frames | None, None, None]:
        with closing(self.spans()) as spans:
            for span in spans:
                if span is None or span.frames is not None:
                    yield span and span.frames

    def spans(self) -> Generator[Span | None, None, None]:
        file = self.file
        file.frames = file.bytes_read = 0
        try:
            with closing(self._stored()) as stored:
                yield from self._spans(self._unpacked(stored))
        except OSError as error:
            raise unreadable(file.name, error) from None
        except NoCaptureError:
            raise
        except CaptureError as error:
            place = f"after frame {file.frames}" if file.frames else "from its start"
            raise type(error)(f"{file.name} is unreadable {place}: {error}") from None
        finally:
            self._report_drops()

    def _stored(self) -> Generator[bytes | memoryview | None, None, None]:
        file, digest = self.file, None
        if self._digest:
            import hashlib

            digest = hashlib.sha256()
        with nullcontext(file.stream) if file.stream else open(file.path or "", "rb", buffering=0) as stream:
            pieces = self._pieces(stream)
            if self._interval is not None:
                from pcapkit.capture.files.pipe import arrivals

                pieces = arrivals(stream, self._interval)
            for piece in pieces:
                if piece:
                    file.bytes_read += len(piece)
                    file.size = max(file.size, file.bytes_read)
                    if digest:
                        digest.update(piece)
                yield piece
        file.sha256 = digest.hexdigest() if digest else None

    def _pieces(self, stream: BinaryIO) -> Pieces:
        if not isinstance(stream, io.FileIO):
            yield from iter(lambda: stream.read(self.piece), b"")
            return
        # Fresh memory for each piece would cost more than the reading does.
        scratch = np.empty(0, np.uint8)
        while True:
            if len(scratch) != self.piece:
                scratch = np.empty(self.piece, np.uint8)
            size = stream.readinto(scratch.data)
            if not size:
                return
            yield scratch[:size].data

    def _unpacked(self, stored: Pieces) -> Pieces:
        head = yield from _at_least(4, stored)
        codec = codec_of(head)
        self._unpacker = codec and Unpacker(codec)
        for piece in chain([head], stored):
            if piece and self._unpacker:
                yield from self._unpacker.feed(bytes(piece), self.piece)
            else:
                yield piece

    def _spans(self, pieces: Pieces) -> Iterator[Span | None]:
        head = yield from _at_least(4, pieces)
        if head[:4] in MAGICS:
            self.container = Pcap(self.interfaces, head[:4])
        elif head[:4] != blocks.MAGIC:
            raise self._foreign((yield from _at_least(foreign.HEAD, chain([head], pieces))))
        data, start, size, begun = buffer(), 0, 0, False
        for piece in chain([head], pieces):
            if piece is None:
                yield None
            if not piece:
                continue
            data = buffer(data[start:size].data, piece)
            start, size = 0, len(data) - len(SLACK)
            while True:
                frames, stop, error = self.container.read(data, start, size)
                self._pass_secrets()
                if stop > start:
                    begun = True
                    yield Span(data, start, stop, frames and self._numbered(frames))
                if error:
                    raise error
                if stop == start:
                    break
                start = stop
        if not begun:
            raise CaptureError("it ends inside its header")
        if start < size and self.container.hides_records(data, start, size):
            raise CaptureError("a block claims more bytes than the file has, yet others follow it")
        if start < size or (self._unpacker and self._unpacker.unfinished):
            self._report_cut("a record" if start < size else "its compressed data")

    def _foreign(self, head: bytes) -> NoCaptureError:
        name, packed = self.file.name, self._unpacker
        if not head:
            hollow = f"unpacks to nothing: its {packed.codec.name} data is empty or cut off" if packed else ""
            return NoCaptureError(f"{name} {hollow or 'is empty'}")
        what = foreign.describe(head[: foreign.HEAD], name)
        inside = f"inside its {packed.codec.name} compression " if packed else ""
        return NoCaptureError(f"{name} is not a pcap or pcapng capture: {inside}it is {what}")

    def _pass_secrets(self) -> None:
        while self.container.secrets:
            secrets = self.container.secrets.pop(0)
            if self._on_secrets:
                self._on_secrets(secrets)

    def _numbered(self, frames: Frames) -> Frames:
        file, time = self.file, frames.time
        stated = time
        if not frames.timed.all():
            stated = time[frames.timed]
            time = np.append(self._time, stated)[np.cumsum(frames.timed)]
        if len(stated):
            self._time = int(stated[-1])
            file.first_time = int(stated[0]) if file.first_time is None else file.first_time
            file.last_time = max(file.last_time or 0, int(stated.max()))
        first = (file.index << FILE_SHIFT) + file.frames + 1
        file.frames += frames.size
        return frames._replace(time=time, ref=np.arange(first, first + frames.size))

    def _report(self, rule: str, message: str) -> None:
        """About the file as a whole, so at its last frame."""
        if self._findings:
            file = self.file
            ref = (file.index << FILE_SHIFT) + file.frames if file.frames else None
            self._findings.add(rule, ref, message, time=file.last_time)

    def _report_cut(self, inside: str) -> None:
        whole = count(self.file.frames, "whole frame")
        self._report("capture.cut-off", f"{self.file.name} ends in the middle of {inside}, after {whole}.")

    def _report_drops(self) -> None:
        for number, interface in enumerate(self.interfaces):
            if dropped := max(interface.dropped_in_total, interface.dropped_between_frames):
                self._report(
                    "capture.drops",
                    f"{self.file.name} records that the capturing machine dropped {count(dropped, 'frame')} "
                    f"on interface {interface.name or number}.",
                )


def _at_least(size: int, pieces: Pieces) -> Generator[None, None, bytes]:
    head = b""
    for piece in pieces:
        if piece is None:
            yield None
        elif len(head := head + piece) >= size:
            break
    return head
