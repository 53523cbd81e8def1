"""Measures speed and memory against tshark, as ratios from one run. Needs Linux or macOS, and tshark.

    python -m tools.benchmark [--runs 5] [--frames 1000000]

It writes its own synthetic captures, about 2 GB at the default size, into a temporary folder.
"""

import argparse
import compileall
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from tools.environment import ROOT
from tools.run_tshark import unprivileged_tshark


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def _process(*command: str | Path) -> Cost:
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, cwd=ROOT)
    _, status, usage = os.wait4(process.pid, 0)
    seconds, process.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{' '.join(map(str, command))} exited with {process.returncode}.")
    return Cost(seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024))


def _validate(capture: Path) -> Callable[[], Cost]:
    return lambda: _process(sys.executable, "-m", "pcapkit", "validate", capture)


def _bare_tshark(capture: Path) -> Callable[[], Cost]:
    return lambda: _process("tshark", "-n", "-q", "-z", "expert", "-r", capture)


def _medians(runs: int, *jobs: Callable[[], Cost]) -> list[Cost]:
    """The jobs take turns, so that a busy moment of the machine hits them alike."""
    rounds = [[job() for job in jobs] for _ in range(runs)]
    return [Cost(*map(statistics.median, zip(*costs, strict=True))) for costs in zip(*rounds, strict=True)]


def _write(path: Path, frames: int, **options: Any) -> Path:
    # In a process of its own: a child's peak memory starts from its parent's.
    call = f"write_capture(Path({str(path)!r}), {frames}, **{options!r})"
    _process(sys.executable, "-c", f"from tools.benchmark_traffic import Path, write_capture; {call}")
    return path


def _row(measure: str, figures: str, ratio: str) -> None:
    print(f"| {measure} | {figures} | {ratio} |", flush=True)


def _against_tshark(folder: Path, frames: int, runs: int) -> None:
    variants: tuple[tuple[str, str, dict[str, Any]], ...] = (
        ("pcap", "plain.pcap", {}),
        ("pcapng", "plain.pcapng", {}),
        ("pcap, check code C, 1 PDU in 1,000 lost", "lossy.pcap", {"check_code": "C", "loss": 0.001}),
    )
    for label, name, options in variants:
        capture = _write(folder / name, frames, **options)
        ours, bare = _medians(runs, _validate(capture), _bare_tshark(capture))
        figures = f"{ours.seconds:.2f} s; tshark {bare.seconds:.1f} s"
        _row(f"`validate`, {frames:,} frames, {label}", figures, f"{bare.seconds / ours.seconds:.1f} times as fast")


def _scaling(folder: Path, frames: int, runs: int) -> None:
    others = (
        (f"{frames // 10:,} frames", frames // 10, 20),
        (f"{frames * 10:,} frames", frames * 10, 20),
        (f"{frames:,} frames, 200 connections", frames, 200),
        (f"{frames * 10:,} frames, 200 connections", frames * 10, 200),
    )
    for label, size, connections in others:
        capture = _write(folder / "scaled.pcap", size, connections=connections)
        base, scaled = _medians(runs, _validate(folder / "plain.pcap"), _validate(capture))
        if size < frames:
            figures = f"{base.megabytes:.0f} MB; {scaled.megabytes:.0f} MB at {label}"
            _row(f"Peak memory, {frames:,} frames", figures, f"{base.megabytes / scaled.megabytes:.2f} times")
            continue
        per_frame, memory = scaled.seconds / size / (base.seconds / frames), scaled.megabytes / base.megabytes
        figures = f"{scaled.seconds:.2f} s, {scaled.megabytes:.0f} MB"
        _row(label, figures, f"{per_frame:.2f} times the time per frame, {memory:.2f} times the memory")


def _start_up(runs: int) -> None:
    ours, numpy = _medians(
        3 * runs,
        _validate(ROOT / "samples" / "ils_healthy.pcap"),
        lambda: _process(sys.executable, "-c", "import numpy"),
    )
    figures = f"{ours.seconds:.2f} s; `import numpy` {numpy.seconds:.2f} s"
    _row("`validate` on a sample, whole process", figures, f"{ours.seconds / numpy.seconds:.1f} times the time")


def _plugin(folder: Path, frames: int, runs: int) -> None:
    source = _write(folder / "small.pcap", frames)
    with (
        unprivileged_tshark() as bare,
        unprivileged_tshark(plugin=(ROOT / "dissector" / "pdi.lua").read_bytes()) as lua,
    ):

        def job(tshark: Any, field: str, expected: set[str] | None) -> Callable[[], Cost]:
            capture = tshark.take(source)

            def run() -> Cost:
                start = time.perf_counter()
                values = tshark.run("-n", "-r", capture, "-T", "fields", "-e", field).stdout.split()
                seconds = time.perf_counter() - start
                if len(values) != frames or (expected and not set(values) <= expected):
                    sys.exit(f"tshark did not give {field} for every frame.")
                return Cost(seconds, 0)

            return run

        without, with_lua = _medians(
            runs, job(bare, "udp.length", None), job(lua, "rasta.safety.safety_code_valid", {"1", "True"})
        )
    figures = f"{with_lua.seconds:.2f} s; without {without.seconds:.2f} s"
    ratio = f"{with_lua.seconds / without.seconds:.1f} times the time"
    _row(f"tshark with `pdi.lua` verifying every MD4, {frames:,} frames", figures, ratio)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--frames", type=int, default=1_000_000)
    options = parser.parse_args()
    # As an installation has it, even where Python is set to write no bytecode.
    compileall.compile_dir(ROOT / "pcapkit", quiet=1)
    version = subprocess.run(["tshark", "-v"], capture_output=True, text=True, check=True).stdout.split()[2]
    machine = f"{os.cpu_count()} {platform.machine()} cores, {platform.system()}"
    print(f"Medians of {options.runs}; {machine}, Python {platform.python_version()}, tshark {version}\n")
    print("| Measure | Figures | Ratio |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        _against_tshark(Path(name), options.frames, options.runs)
        _scaling(Path(name), options.frames, options.runs)
        _start_up(options.runs)
        _plugin(Path(name), options.frames // 10, options.runs)


if __name__ == "__main__":
    main()
