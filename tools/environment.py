"""The private Python environment in which the scripts at the top of the checkout run."""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_FOLDER = ROOT / ".venv"


def prepare(extra: str = "") -> Path:
    """Install the checkout into .venv unless that is up to date, and give the path of its Python."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("pdi-pcap needs Python 3.11 or later.")
    python = _FOLDER / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp = _FOLDER / f"installed-{extra or 'base'}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    if python.exists() and stamp.exists() and stamp.read_text() == wanted:
        return python
    print(f"Setting up {_FOLDER}; this happens once.", file=sys.stderr)
    target = f"{ROOT}[{extra}]" if extra else str(ROOT)
    for command in (
        [sys.executable, "-m", "venv", str(_FOLDER)],
        [str(python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", target],
    ):
        result = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
        if result.returncode:
            print(result.stdout + result.stderr, file=sys.stderr)
            print("The set-up failed. Without a network, see docs/install.md.", file=sys.stderr)
            sys.exit(2)
    stamp.write_text(wanted)
    return python
