"""Scapy layers for RaSTA and SCI. After this import, `rdpcap` decodes RaSTA on any port.

Each telegram of the catalogue has a class here, named by interface and telegram: `ILSRouteStatus`,
`LCActivation`, `PDIClose`. The layers dissect and build; they never send.
"""

from scapy.packet import Packet

from pcapkit.layers.binding import bind as _bind
from pcapkit.layers.bodies import (
    RaSTAConnectionRequest,
    RaSTAConnectionResponse,
    RaSTAData,
    RaSTADisconnectionRequest,
)
from pcapkit.layers.rasta import RaSTARedundancy, RaSTASafety
from pcapkit.layers.sci import SCIHeader
from pcapkit.layers.telegrams import BY_NAME as _TELEGRAMS
from pcapkit.layers.telegrams import SCITelegram

__all__ = [
    "RaSTAConnectionRequest",
    "RaSTAConnectionResponse",
    "RaSTAData",
    "RaSTADisconnectionRequest",
    "RaSTARedundancy",
    "RaSTASafety",
    "SCIHeader",
    "SCITelegram",
    "telegrams_in",
]
__all__ += list(_TELEGRAMS)


def telegrams_in(packet: Packet) -> list[SCIHeader]:
    """Every telegram of a frame, however many PDUs it holds."""
    bodies = (layer for layer in packet.iterpayloads() if isinstance(layer, RaSTAData))
    return [telegram for body in bodies for telegram in body.telegrams if isinstance(telegram, SCIHeader)]


def __getattr__(name: str) -> type[SCITelegram]:
    if name not in _TELEGRAMS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _TELEGRAMS[name]


def __dir__() -> list[str]:
    return list(__all__)


_bind()
