"""Records, times and counters in sound files."""

import hashlib
import struct

import pytest

from pcapkit.capture import Capture
from pcapkit.findings import Findings
from tests.capture import stores
from tests.capture.reading import START, A, B, read, story
from tests.capture.stores import block, interface, packet, pcap, pcapng, section
from tests.capture.wire import ethernet, over_udp, udp

FRAME = ethernet(udp(A, B, b"payload"))
FRAMES = over_udp(story())


@pytest.mark.parametrize(
    ("resolution", "offset", "ticks", "time"),
    [
        (0, 0, 7, 7 * 10**9),
        (3, 100, 1500, 101_500_000_000),
        (6, -1, 3_000_001, 2_000_001_000),
        (12, 0, 5_000_000_000_999, 5_000_000_000),
        (0x80 | 10, 0, 1024 + 256, 1_250_000_000),
        (0x80 | 40, 0, 3 << 39, 1_500_000_000),
        (0, 0, 2**64 - 1, 2**62),
        (9, 2**63 - 1, 2**64 - 1, 2**62),
        (9, -(2**63), 5, 0),
        (0x80, 0, 2**64 - 1, 2**62),
        (127, 0, 5, 0),
        (255, 0, 2**64 - 1, 0),
    ],
)
def test_time_resolutions_and_offsets(resolution, offset, ticks, time):
    assert read(section() + interface(1, resolution, offset) + packet(ticks, FRAME)).rows[0].time == time


def test_simple_and_obsolete_packet_blocks():
    simple = block(3, struct.pack("<I", len(FRAME)) + FRAME)
    old = block(2, struct.pack("<HH4I", 1, 0, 0, 9, len(FRAME), len(FRAME)) + FRAME)
    result = read(section() + interface() + interface(1, 3) + simple + old + block(0xBAD, bytes(4)) + simple)
    assert [(row.ref, row.time) for row in result.rows] == [(1, 0), (2, 9 * 10**6), (4, 9 * 10**6)]
    assert result.capture.first_time == 9 * 10**6


def test_the_patched_pcap_of_old_linux_systems():
    record = struct.pack("<4I8x", 5, 7, len(FRAME), len(FRAME)) + FRAME
    result = read(struct.pack("<IHH8xII", 0xA1B2CD34, 2, 4, 65535, 1) + record * 3)
    assert [(row.time, row.data) for row in result.rows] == [(5_000_007_000, b"payload")] * 3


@pytest.mark.parametrize("store", [pcap, pcapng])
@pytest.mark.parametrize("start", [0, START])
def test_a_capture_sent_over_the_wire_is_not_taken_for_records(store, start):
    frames = [(time - START + start, frame) for time, frame in FRAMES]
    inner = b"xx" + store(frames[:5])
    result = read(store([*frames, (start, ethernet(udp(A, B, inner))), *frames]))
    assert result.capture.frames == 2 * len(FRAMES) + 1
    assert result.rows[len(FRAMES)].data == inner


def test_times_that_jump_by_years_do_not_lose_records():
    times = [(n * 7919 % 100) * 10**16 for n in range(100)]
    assert [row.time for row in read(pcap([(time, FRAME) for time in times])).rows] == times


@pytest.mark.parametrize(
    ("ending", "dropped"),
    [
        (stores.statistics(3) + stores.statistics(1200), "1,200 frames"),
        (packet(0, FRAME + b"x", options={1: b"hi", 2: bytes(4), 4: struct.pack("<Q", 2)}) * 2, "4 frames"),
        (stores.statistics(0) + stores.statistics(2**64 - 1) + packet(0, FRAME, options={4: bytes(8)}), None),
    ],
    ids=["statistics", "packet option", "zero or unknown"],
)
def test_drop_counters(ending, dropped):
    result = read(pcapng(FRAMES) + ending)
    assert result.findings == ([("capture.drops", "warning")] if dropped else [])
    assert not dropped or f"dropped {dropped} on interface eth0" in result.messages


def test_totals_digest_and_progress(tmp_path):
    data, path = pcap(FRAMES), tmp_path / "a.pcap"
    path.write_bytes(data)
    capture = Capture([path], Findings(), batch_frames=10, digest=True)
    assert capture.progress == (0, len(data))
    assert [(len(batch.ref), capture.frames) for batch in capture] == [(10, 10), (10, 20), (10, 30), (10, 40), (8, 48)]
    (file,) = capture.files
    assert (file.name, file.path, file.size, file.frames) == ("a.pcap", path, len(data), 48)
    assert (file.first_time, file.last_time) == (capture.first_time, capture.last_time) == (START, FRAMES[-1][0])
    assert (file.sha256, capture.progress) == (hashlib.sha256(data).hexdigest(), (len(data), len(data)))
    assert read(data).capture.progress == (len(data), None)
