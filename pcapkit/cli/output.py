"""Writing results: text to the terminal, and files whole or not at all."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from pcapkit.errors import PdiPcapError


def _is_same(path: Path, source: Path) -> bool:
    try:
        # The shell may have redirected standard input from the very file.
        return os.path.samestat(path.stat(), os.fstat(sys.stdin.fileno()) if str(source) == "-" else source.stat())
    except (OSError, ValueError):
        return False


@contextmanager
def output_file(path: Path, inputs: Iterable[Path | None] = ()) -> Iterator[BinaryIO]:
    """Write beside `path` and move into place on success. Refuses to replace one of `inputs`."""
    if str(path) == "-":
        yield sys.stdout.buffer
        return
    if path.is_file() and any(each and _is_same(path, each) for each in inputs):
        raise PdiPcapError(f"{path} is an input and will not be overwritten; choose another name.")
    try:
        if path.exists() and not path.is_file():
            # A device or a pipe must not be replaced.
            with path.open("wb") as stream:
                yield stream
            return
        partial = path.with_name(f".{path.name}.{os.getpid()}.part")
        try:
            with partial.open("xb") as stream:
                yield stream
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise PdiPcapError(f"Cannot write {path}: {error.strerror or error}.") from error
