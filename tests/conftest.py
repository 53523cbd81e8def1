import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def public_captures():
    if not os.environ.get("PDI_PCAP_CORPUS"):
        pytest.skip("PDI_PCAP_CORPUS does not name the folder with other people's captures")
    return Path(os.environ["PDI_PCAP_CORPUS"]) / "public"
