"""What the layers share: they take any bytes, and they rebuild from their fields alone."""

from typing import Any

from scapy.fields import RawVal
from scapy.packet import Packet


class Layer(Packet):
    """A field that the bytes are too short for is None, and a field that is None is not built."""

    def do_dissect(self, s: bytes) -> bytes:
        ended = False
        for field in self.fields_desc:
            ended = ended or len(s) < field.sz
            value = None
            if not ended:
                s, value = field.getfield(self, s)
            self.fields[field.name] = value
        self.explicit = 1
        return s

    def self_build(self) -> bytes:
        built = b""
        for field in self.fields_desc:
            value = self.value_to_build(field.name)
            if isinstance(value, RawVal):
                built += bytes(value)
            elif value is not None:
                built = field.addfield(self, built, value)
        return built

    def value_to_build(self, name: str) -> Any:
        return self.getfieldval(name)

    def dissect_as(self, layer: type[Packet], data: bytes) -> None:
        """Add a payload even if it has no bytes, for which Scapy would add none."""
        payload = layer(_internal=1, _underlayer=self, stop_dissection_after=self.stop_dissection_after)
        payload.original = data
        payload.dissect(data)
        self.add_payload(payload)

    @property
    def ends_dissection(self) -> bool:
        return self.stop_dissection_after is not None and isinstance(self, self.stop_dissection_after)
