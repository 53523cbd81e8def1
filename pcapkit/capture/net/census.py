"""What a capture holds, for telling a user who finds no RaSTA in it."""

from collections import Counter

import numpy as np

from pcapkit.capture.net.ip import ESP, MALFORMED
from pcapkit.capture.net.layer import Packets
from pcapkit.capture.net.link import MACSEC, UNREAD_LINK
from pcapkit.capture.octets import Octets, gather
from pcapkit.text import count

_SAMPLE = 5000  # packets of each transport whose ports are looked at
_SHOWN = 6
_ADVICE = {
    MACSEC: "MACsec cannot be read, so capture where the link is not encrypted",
    ESP: "IPsec ESP cannot be read, so capture on the inner side of the tunnel",
    UNREAD_LINK: "that link type is not read, so capture on Ethernet",
    MALFORMED: "if headers were cut off, capture again with whole frames (-s 0)",
}


class Census:
    def __init__(self) -> None:
        self.kinds: Counter[str] = Counter()
        self._ports: dict[str, Counter[int]] = {"UDP": Counter(), "TCP": Counter()}
        self._dtls = False

    def sample(self, transport: str, data: Octets, packets: Packets) -> None:
        at = packets.at[: max(0, _SAMPLE - self.kinds[transport])]
        self.kinds[transport] += packets.size
        if len(at):
            # The lower port is mostly the server's.
            ports = np.minimum(gather(data, at, ">u2"), gather(data, at + 2, ">u2"))
            self._ports[transport].update(ports.tolist())
            if transport == "UDP":
                self._dtls |= bool((gather(data, at + 8, ">u4") >> 8 == 0x17FEFD).any())

    def describe(self, frames: int, remarks: list[str]) -> str:
        if not frames:
            return "no frames"
        kinds = sorted((+self.kinds).items(), key=lambda item: (-item[1], item[0]))
        parts = [f"{number:,} {kind}{self._port_list(kind)}" for kind, number in kinds[:_SHOWN]]
        if rest := sum(number for _, number in kinds[_SHOWN:]):
            parts.append(f"{rest:,} more")
        advice = [text for start, text in _ADVICE.items() if any(kind.startswith(start) for kind, _ in kinds)]
        if self._dtls:
            advice.append("some of the UDP is DTLS, which cannot be read")
        return "; ".join([f"{count(frames, 'frame')}: {', '.join(parts)}", *remarks, *advice])

    def _port_list(self, kind: str) -> str:
        ports = self._ports.get(kind)
        if not ports:
            return ""
        busiest = sorted(sorted(ports, key=lambda port: (-ports[port], port))[:4])
        more = " and others" if len(ports) > 4 else ""
        return f" (port{'s' * (len(ports) > 1)} {', '.join(map(str, busiest))}{more})"
