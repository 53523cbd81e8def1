"""Run tshark as an ordinary user with an empty configuration. As root, Wireshark 4.4 and later skip Lua."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

NOBODY = 65534


@dataclass(frozen=True)
class Tshark:
    """One tshark with a home folder of its own."""

    program: str
    home: Path

    @property
    def environment(self) -> dict[str, str]:
        kept = {name: value for name, value in os.environ.items() if not name.startswith(("WIRESHARK_", "XDG_"))}
        return {**kept, "HOME": str(self.home), "APPDATA": str(self.home), "LC_ALL": "C.UTF-8"}

    @property
    def plugin_folder(self) -> Path:
        return self.home / ("Wireshark/plugins" if sys.platform == "win32" else ".local/lib/wireshark/plugins")

    def put(self, name: str | Path, data: bytes) -> Path:
        """Write a file where this tshark can read it. A relative name is within its home."""
        path = self.home / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        for each in (path, *path.parents):
            if each.is_relative_to(self.home):
                each.chmod(0o755)
        return path

    def take(self, file: Path) -> Path:
        """Copy a file to where this tshark can read it."""
        return self.put(file.name, file.read_bytes())

    def run(self, *arguments: str | Path, keep_output: bool = True) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            [self.program, *map(str, arguments)],
            stdout=subprocess.PIPE if keep_output else subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            env=self.environment,
            cwd=self.home,
            timeout=600,
            check=False,
            **_unprivileged(),
        )


@contextmanager
def unprivileged_tshark(program: str | Path = "tshark", plugin: bytes | None = None) -> Iterator[Tshark]:
    """A tshark that has `plugin` installed as pdi.lua, or a bare one. Its home is removed afterwards."""
    found = shutil.which(program)
    if found is None:
        raise FileNotFoundError(f"{program} is not installed")
    # TMPDIR may lie where only root can look.
    with tempfile.TemporaryDirectory(prefix="pdi-tshark-", dir="/tmp" if _unprivileged() else None) as folder:
        tshark = Tshark(found, Path(folder))
        tshark.home.chmod(0o755)
        if plugin is not None:
            tshark.put(tshark.plugin_folder / "pdi.lua", plugin)
        yield tshark


def _unprivileged() -> dict[str, Any]:
    if sys.platform != "win32" and os.geteuid() == 0:
        return {"user": NOBODY, "group": NOBODY, "extra_groups": []}
    return {}
