"""Decode and validate EULYNX SCI telegrams over RaSTA in packet captures.

The names in `__all__`, and the Scapy layers in `pcapkit.layers`, are the public surface. The rest may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pcapkit.errors import CaptureError, PdiPcapError, SiteError
from pcapkit.version import VERSION as __version__

if TYPE_CHECKING:
    from pcapkit.analysis import analyse
    from pcapkit.findings import Finding
    from pcapkit.flows.events import Telegram
    from pcapkit.results import Analysis
    from pcapkit.rules import Severity

__all__ = [
    "Analysis", "CaptureError", "Finding", "PdiPcapError", "Severity", "SiteError", "Telegram",
    "__version__", "analyse",
]  # fmt: skip

# Loaded on first use, so that `--help` and `explain` do not wait for NumPy.
_HOMES = {
    "analyse": "analysis",
    "Analysis": "results",
    "Finding": "findings",
    "Telegram": "flows.events",
    "Severity": "rules",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pcapkit' has no attribute '{name}'")
    return getattr(import_module(f"pcapkit.{_HOMES[name]}"), name)
