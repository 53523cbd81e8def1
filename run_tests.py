"""Set up what the checks need, then run ruff, mypy and the tests. Arguments go to pytest."""

import os
import shutil
import subprocess
import sys

from tools.environment import ROOT, prepare

# The tests drive these for real, and fail without them. Each is also the name of its Debian package.
PROGRAMS = ("tshark", "chromium")


def install_programs() -> None:
    missing = [name for name in PROGRAMS if not shutil.which(name)]
    if not missing:
        return
    if sys.platform == "linux" and shutil.which("apt-get") and (os.geteuid() == 0 or shutil.which("sudo")):
        apt = [*(["sudo"] if os.geteuid() else []), "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        print(f"Installing {' and '.join(missing)} for the tests.", flush=True)
        subprocess.run([*apt, "update"])
        subprocess.run([*apt, "install", "--yes", "--no-install-recommends", *missing], stdout=subprocess.DEVNULL)
    for name in missing:
        if not shutil.which(name):
            print(f"{name} is not on the PATH; the tests that cannot find it will fail.", file=sys.stderr)


def main() -> int:
    python = prepare("dev")
    install_programs()
    failed = []
    for check in (
        ["ruff", "check"],
        ["ruff", "format", "--check"],
        ["mypy"],
        ["pytest", "-q", "-n", "auto", *sys.argv[1:]],
    ):
        print(f"== {' '.join(check)}", flush=True)
        if subprocess.run([python, "-m", *check], cwd=ROOT).returncode:
            failed.append(check[0])
    if failed:
        print(f"Failed: {', '.join(failed)}", file=sys.stderr)
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
