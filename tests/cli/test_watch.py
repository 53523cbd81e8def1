"""`watch` on a pipe that stays open, and on the loopback interface."""

import os
import queue
import signal
import socket
import subprocess
import threading
from contextlib import contextmanager

import pytest

from pcapkit.analysis import Analyser
from pcapkit.report.ink import Ink
from pcapkit.report.live import Board
from pcapkit.site import Site
from pcapkit.views.activity import Activity
from tests.support.commands import COMMAND, ROOT, SAMPLES, run
from tests.support.traffic import B, Ils, pcap

PATIENCE = 30  # seconds; only a guard against hanging

interrupts = pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to a single process")


@contextmanager
def watching(*arguments):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*COMMAND, "watch", *arguments], cwd=ROOT, bufsize=0, **pipes) as child:
        lines = queue.Queue()
        threading.Thread(target=lambda: [lines.put(line.decode()) for line in child.stdout], daemon=True).start()

        def until(words, patience=PATIENCE):
            while words not in (line := lines.get(timeout=patience)):
                pass
            return line

        try:
            yield child, until
        finally:
            child.kill()


def faulty():
    ils = Ils().establish()
    ils.wire.wait(2)
    ils.say(B, 0x04, 9)
    return ils.wire.records


@interrupts
def test_findings_come_while_the_pipe_is_open_and_ctrl_c_gives_the_verdict():
    with watching("-") as (child, until):
        child.stdin.write(pcap(faulty()))
        until("PDI SCI-ILS established")
        until("telegram.value")
        until("rasta.silence")
        child.send_signal(signal.SIGINT)
        assert "1 error, 1 warning" in until("FAIL")
        assert (child.wait(PATIENCE), child.stderr.read()) == (1, b"")


def test_the_end_of_the_stream_gives_the_same_verdict_as_validate():
    sample = SAMPLES / "lc_channel_then_timeout.pcap"
    watched, validated = run("watch", "-", input=sample.read_bytes()), run("validate", sample)
    assert watched.exit_code == validated.exit_code == 1
    assert watched.stdout.splitlines()[-1] == validated.stdout.splitlines()[-1]
    assert watched.stdout.count("error  rasta.timeout") == 1


def test_a_stream_without_rasta_is_no_pass():
    assert run("watch", "-", input=pcap([])).exit_code == 2
    assert run("watch").exit_code == 2


def test_the_board_shows_each_connection_and_boundary():
    activity = Activity()
    analysis = Analyser([SAMPLES / "ils_bad_value.pcap"], Site(), on_event=activity.add).run()
    board = "\n".join(Board(Ink(width=120)).lines(analysis, activity))
    assert all(words in board for words in ("IXL_A <-> IXL_B", "PDI closed", "B13", "2 errors", "Route Status"))


@interrupts
@pytest.mark.skipif(os.name != "nt" and os.geteuid() != 0, reason="capturing needs privileges")
def test_on_loopback_with_dumpcap():
    sockets = [socket.socket(type=socket.SOCK_DGRAM) for _ in range(2)]
    with sockets[0], sockets[1], watching("-i", "lo") as (child, until):
        for each in sockets:
            each.bind(("127.0.0.1", 0))
        records = [(int(source[1] < 49_200), payload) for _, source, _, payload in faulty() if source[1] % 2 == 0]

        def send(side, payload):
            sockets[side].sendto(payload, sockets[1 - side].getsockname())

        # dumpcap does not say when it is ready, and further copies of the request do no harm.
        for _ in range(PATIENCE):
            send(*records[0])
            try:
                until("RaSTA setting up", 1)
                break
            except queue.Empty:
                continue
        for record in records[1:]:
            send(*record)
        until("telegram.value")
        child.send_signal(signal.SIGINT)
        until("FAIL")
        assert child.wait(PATIENCE) == 1
