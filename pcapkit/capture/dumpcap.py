"""Capturing from an interface with Wireshark's dumpcap, which has the privileges for it."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, BinaryIO, cast

from pcapkit.errors import CaptureError
from pcapkit.text import printable

_PATIENCE = 3  # seconds for dumpcap to end
_LAST_WORDS = 0.5  # seconds between the end of its output and its exit
_CHATTER = ("Capturing on", "File:", "Packets")


def wireshark_path() -> str:
    """Where to look for Wireshark's programs. The installers for Windows and macOS leave the PATH alone."""
    folders = [os.environ.get("PATH", os.defpath)]
    for variable in ("ProgramW6432", "ProgramFiles", "ProgramFiles(x86)"):
        if programs := os.environ.get(variable):
            folders.append(os.path.join(programs, "Wireshark"))
    folders.append("/Applications/Wireshark.app/Contents/MacOS")
    return os.pathsep.join(folders)


def find_dumpcap() -> str:
    path = wireshark_path()
    if found := shutil.which("dumpcap", path=path):
        return found
    if shutil.which("dumpcap", os.F_OK, path):
        raise CaptureError("dumpcap is installed, but you may not run it; join the group 'wireshark'")
    raise CaptureError("dumpcap was not found; install Wireshark, or put its folder on the PATH")


@contextmanager
def open_interface(name: str) -> Iterator[BinaryIO]:
    """A growing pcapng stream of what passes the interface, given by name or by its number in `dumpcap -D`."""
    command = [find_dumpcap(), "-q", "-i", name, "-w", "-"]
    # A file, since a pipe that nobody reads would fill up and stall the capture.
    with tempfile.TemporaryFile() as complaints:
        try:
            process = subprocess.Popen(
                command, bufsize=0, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=complaints
            )
        except (OSError, ValueError) as error:
            raise CaptureError(printable(f"cannot start {command[0]}: {error}")) from None
        stream = cast(BinaryIO, process.stdout)
        try:
            try:
                yield stream
            except CaptureError:
                _check(process, complaints, name)  # its own reason says more than "the stream is empty"
                raise
            _check(process, complaints, name)
        finally:
            _end(process)
            stream.close()


def _check(process: subprocess.Popen[bytes], complaints: IO[bytes], name: str) -> None:
    with suppress(subprocess.TimeoutExpired):
        process.wait(_LAST_WORDS)
    if process.returncode:
        complaints.seek(0)
        lines = complaints.read(4096).decode(errors="replace").splitlines()
        said = [line.strip().removeprefix("dumpcap: ") for line in lines if not line.startswith(_CHATTER)]
        reason = " ".join(filter(None, said))[:400] or f"It ended with status {process.returncode}."
        message = f"dumpcap cannot capture on {name} (dumpcap -D lists the interfaces): {reason}"
        raise CaptureError(printable(message)) from None


def _end(process: subprocess.Popen[bytes]) -> None:
    process.terminate()
    try:
        process.wait(_PATIENCE)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
