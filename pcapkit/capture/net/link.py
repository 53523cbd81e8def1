"""Link layers and their tags. Trailers (padding, PRP, FCS) need no parser: IP states its own length."""

import numpy as np

from pcapkit.capture.frames import NOT_A_PACKET
from pcapkit.capture.net.layer import Packets, Parser, Steps, branch
from pcapkit.capture.octets import Mask, Octets, gather, ints

MACSEC = "encrypted MACsec"
UNREAD_LINK = "of link type"

_LINK_TYPES = {
    NOT_A_PACKET: "without a packet",
    0: "loopback",
    1: "Ethernet",
    9: "PPP",
    12: "IP",
    14: "IP",
    50: "PPP",
    101: "IP",
    104: "Cisco HDLC",
    108: "loopback",
    113: "Linux cooked",
    228: "IP",
    229: "IP",
    240: "netANALYZER",
    274: "preamble",
    276: "Linux cooked 2",
}
_UNREAD_LINKS = {105: "Wi-Fi", 127: "Wi-Fi", 189: "USB", 220: "USB", 227: "CAN", 249: "USB", 197: "ERF"}
_ETHER_TYPES = {
    0x0800: "IPv4",
    0x0806: "ARP",
    0x22EB: "ERSPAN III",
    0x6558: "Ethernet",
    0x8100: "VLAN",
    0x86DD: "IPv6",
    0x880B: "PPP",
    0x8847: "MPLS",
    0x8848: "MPLS",
    0x8864: "PPPoE",
    0x8892: "PROFINET",
    0x88A8: "VLAN",
    0x88BE: "ERSPAN II",
    0x88CC: "LLDP",
    0x88E5: "MACsec",
    0x88F7: "PTP",
    0x88FB: "PRP or HSR supervision",
    0x892F: "HSR",
    0x9100: "VLAN",
    0x9200: "VLAN",
}
_PPP_TYPES = {0x21: "IPv4", 0x57: "IPv6", 0x281: "MPLS"}
_IP_VERSIONS = {4: "IPv4", 6: "IPv6"}


def link_type(code: int) -> str:
    known = f" ({_UNREAD_LINKS[code]})" if code in _UNREAD_LINKS else ""
    return _LINK_TYPES.get(code) or f"{UNREAD_LINK} {code}{known}"


def ether_type(code: int) -> str:
    return _ETHER_TYPES.get(code, "LLC" if code <= 1500 else "other")


def _typed(type_at: int, size: int) -> Parser:
    """A header of fixed size that holds an EtherType."""

    def parse(data: Octets, packets: Packets) -> Steps:
        return branch(packets.skip(size), gather(data, packets.at + type_at, ">u2"), ether_type)

    return parse


def prefix(size: int, following: str) -> Parser:
    """A header of fixed size that has nothing to say."""

    def parse(data: Octets, packets: Packets) -> Steps:
        yield following, packets.skip(size)

    return parse


def _ip(data: Octets, packets: Packets) -> Steps:
    return branch(packets, data[packets.at] >> 4, lambda version: _IP_VERSIONS.get(version, "other"))


def _ppp(data: Octets, packets: Packets) -> Steps:
    packets = packets.skip(2 * (gather(data, packets.at, ">u2") == 0xFF03))
    code = ints(gather(data, packets.at, ">u2"))
    short = code >> 8 & 1  # the protocol field is compressed to one byte
    return branch(packets.skip(2 - short), code >> 8 * short, lambda code: _PPP_TYPES.get(code, "other"))


def _mpls(data: Octets, packets: Packets) -> Steps:
    bottom = data[packets.at + 2] & 1 == 1
    packets = packets.skip(4)
    yield "MPLS", packets.where(~bottom)
    packets = packets.where(bottom)
    # Nothing names the payload. A pseudowire carries Ethernet, with or without a control word of zeros.
    first = data[packets.at] >> 4
    ip = ((first == 4) | (first == 6)) & ~_looks_like_ethernet(data, packets)
    yield "IP", packets.where(ip)
    packets = packets.where(~ip)
    control = (data[packets.at] >> 4 == 0) & (
        _looks_like_ethernet(data, packets.skip(4)) | ~_looks_like_ethernet(data, packets)
    )
    yield "Ethernet", packets.skip(4 * control)


def _looks_like_ethernet(data: Octets, packets: Packets) -> Mask:
    code, version = gather(data, packets.at + 12, ">u2"), data[packets.at + 14] >> 4
    tagged = (code == 0x8100) & np.isin(gather(data, packets.at + 16, ">u2"), (0x0800, 0x86DD, 0x8100))
    likely: Mask = ((code == 0x0800) & (version == 4)) | ((code == 0x86DD) & (version == 6)) | tagged
    return likely


def _macsec(data: Octets, packets: Packets) -> Steps:
    """Frames that are only signed can be read."""
    flags = data[packets.at]
    secret = flags & 0x0C != 0
    yield MACSEC, packets.where(secret)
    yield "EtherType", packets.skip(np.where(flags & 0x20, 14, 6)).where(~secret)


PARSERS: dict[str, Parser] = {
    "Ethernet": _typed(12, 14),
    "EtherType": _typed(0, 2),
    "VLAN": _typed(2, 4),
    "HSR": _typed(4, 6),
    "Linux cooked": _typed(14, 16),
    "Linux cooked 2": _typed(0, 20),
    "Cisco HDLC": _typed(2, 4),
    "loopback": prefix(4, "IP"),  # its address family differs between systems; the IP version does not
    "netANALYZER": prefix(4, "Ethernet"),
    "preamble": prefix(8, "Ethernet"),
    "PPPoE": prefix(6, "PPP"),
    "PPP": _ppp,
    "IP": _ip,
    "MPLS": _mpls,
    "MACsec": _macsec,
}
