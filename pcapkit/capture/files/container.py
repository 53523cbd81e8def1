"""What pcap and pcapng readers have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

from pcapkit.capture.frames import Frames
from pcapkit.capture.octets import Octets
from pcapkit.errors import CaptureError

MAX_FRAME = 262_144  # as in Wireshark and libpcap


@dataclass(slots=True)
class Interface:
    link: int
    order: str  # "<" or ">"
    snap_length: int
    name: str = ""
    fcs_length: int | None = None
    resolution: int = 6  # coded as in pcapng
    time_offset: int = 0
    dropped_in_total: int = 0
    dropped_between_frames: int = 0


class Run(NamedTuple):
    """The whole records at the front of a buffer. `ref` is left for the caller to fill in."""

    frames: Frames | None
    stop: int
    error: CaptureError | None = None  # what is wrong with the record at `stop`


class Container(ABC):
    def __init__(self, interfaces: list[Interface]) -> None:
        self.order = "<"
        self.interfaces = interfaces  # grows as they are declared
        self.secrets: list[bytes] = []  # TLS key logs, until the caller takes them

    @abstractmethod
    def read(self, data: Octets, start: int, size: int) -> Run:
        """Read from `data[start:size]`; call again until a run is empty."""

    def hides_records(self, data: Octets, start: int, size: int) -> bool:
        """Whether the unfinished record at the end of a file is really a wrong length before good ones."""
        return False
