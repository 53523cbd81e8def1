"""Tunnels, as remote mirroring and wide-area links use them."""

import numpy as np

from pcapkit.capture.net.ip import ESP, MALFORMED
from pcapkit.capture.net.layer import Packets, Parser, Steps, branch
from pcapkit.capture.net.link import ether_type, prefix
from pcapkit.capture.octets import Octets, gather, ints, layout

_UDP = layout(10, port=(2, ">u2"), length=(4, ">u2"), first=(8, "<u2"))
_PORTS = {4500: ESP, 4754: "GRE", 4789: "VXLAN", 6081: "Geneve", 6635: "MPLS", 8472: "VXLAN"}
_IS_TUNNEL = np.zeros(1 << 16, np.bool_)
_IS_TUNNEL[list(_PORTS)] = True


def may_be_tunnel(protocol: int, payload: bytes) -> bool:
    """False for the IP payloads that certainly hold no further packet: ICMP, TCP and most UDP."""
    return int.from_bytes(payload[2:4]) in _PORTS if protocol == 17 else protocol not in (1, 6, 58)


def _udp(data: Octets, packets: Packets) -> Steps:
    packets, short = packets.where(whole := packets.at + 8 <= packets.stop), packets.where(~whole)
    yield MALFORMED, short
    header = gather(data, packets.at, _UDP)
    tunnel = _IS_TUNNEL.take(header["port"])
    if tunnel.any():
        # RaSTA may use any port. It begins with its own length, which no tunnel header does.
        tunnel &= ints(header["first"]) + 8 != header["length"]
        yield from branch(packets.where(tunnel).skip(8), header["port"][tunnel], _PORTS.__getitem__)
    yield "UDP", packets.where(~tunnel)


def _gre(data: Octets, packets: Packets) -> Steps:
    flags, code = ints(gather(data, packets.at, ">u2")), ints(gather(data, packets.at + 2, ">u2"))
    checksum, key, sequence = flags >> 15, flags >> 13 & 1, flags >> 12 & 1
    acknowledgement = flags >> 7 & flags & 1
    code[(code == 0x88BE) & (sequence == 0)] = 0x6558  # ERSPAN I has no header of its own
    return branch(packets.skip(4 + 4 * (checksum + key + sequence + acknowledgement)), code, ether_type)


def _erspan_3(data: Octets, packets: Packets) -> Steps:
    flags = ints(gather(data, packets.at + 10, ">u2"))
    kinds = {0: "Ethernet", 2: "IP"}
    return branch(packets.skip(12 + 8 * (flags & 1)), flags >> 10 & 31, lambda kind: kinds.get(kind, "other"))


def _geneve(data: Octets, packets: Packets) -> Steps:
    size = 8 + 4 * ints(data[packets.at] & 63)
    return branch(packets.skip(size), gather(data, packets.at + 2, ">u2"), ether_type)


PARSERS: dict[str, Parser] = {
    "UDP or tunnel": _udp,
    "GRE": _gre,
    "ERSPAN II": prefix(8, "Ethernet"),
    "ERSPAN III": _erspan_3,
    "VXLAN": prefix(8, "Ethernet"),
    "EtherIP": prefix(2, "Ethernet"),
    "Geneve": _geneve,
}
