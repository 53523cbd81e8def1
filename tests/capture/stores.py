"""Synthetic pcap and pcapng files, written without the package under test."""

import struct

from tests.capture.wire import Timed


def pcap(frames: Timed, link: int = 1, order: str = "<", tick: int = 1, snap: int = 65535) -> bytes:
    parts = [struct.pack(order + "IHHiIII", 0xA1B23C4D if tick == 1 else 0xA1B2C3D4, 2, 4, 0, 0, snap, link)]
    for time, frame in frames:
        seconds, rest = divmod(time, 10**9)
        parts += [struct.pack(order + "4I", seconds, rest // tick, len(frame[:snap]), len(frame)), frame[:snap]]
    return b"".join(parts)


def _padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)


def block(kind: int, body: bytes, options: dict[int, bytes] | None = None, order: str = "<") -> bytes:
    body = _padded(body)
    if options:
        body += b"".join(struct.pack(order + "HH", c, len(v)) + _padded(v) for c, v in options.items()) + bytes(4)
    return struct.pack(order + "II", kind, len(body) + 12) + body + struct.pack(order + "I", len(body) + 12)


def section(order: str = "<") -> bytes:
    return block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1), order=order)


def interface(link: int = 1, resolution: int = 9, offset: int = 0, order: str = "<") -> bytes:
    options = {2: b"eth0", 9: bytes([resolution]), 14: struct.pack(order + "q", offset)}
    return block(1, struct.pack(order + "HHI", link, 0, 0), options, order)


def packet(
    ticks: int, frame: bytes, number: int = 0, options: dict[int, bytes] | None = None, order: str = "<"
) -> bytes:
    header = struct.pack(order + "5I", number, *divmod(ticks, 2**32), len(frame), len(frame))
    return block(6, header + frame, options, order)


def statistics(dropped: int) -> bytes:
    return block(5, bytes(12), {5: struct.pack("<Q", dropped)})


def secrets(keylog: bytes) -> bytes:
    return block(10, struct.pack("<II", 0x544C534B, len(keylog)) + keylog)


def pcapng(frames: Timed, order: str = "<", first: bytes = b"") -> bytes:
    packets = b"".join(packet(time, frame, order=order) for time, frame in frames)
    return section(order) + first + interface(order=order) + packets
