"""Coverage-guided fuzzing of the RaSTA, SCI and flow layers and their output. Needs atheris.

    python -m tools.fuzz_protocols CORPUS_FOLDER -max_total_time=600

An empty folder is seeded with healthy stories. Further arguments go to libFuzzer.
"""

import importlib
import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(
    include=[f"pcapkit.{name}" for name in ("rasta", "sci", "spec", "flows", "views", "report")]
):
    # By name, since the tests are not type-checked.
    harness = importlib.import_module("tests.support.arbitrary")


def main() -> None:
    if len(sys.argv) < 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    corpus = Path(sys.argv[1])
    corpus.mkdir(exist_ok=True)
    if not any(corpus.iterdir()):
        for number, seed in enumerate(harness.seeds()):
            (corpus / f"seed-{number}").write_bytes(seed)
    atheris.Setup(sys.argv, harness.survive)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
