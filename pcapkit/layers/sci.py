"""The 43-byte header of every SCI telegram (Eu.Doc.93 version 3.3)."""

from typing import Any

from scapy.packet import Packet, bind_top_down

from pcapkit.layers.base import Layer
from pcapkit.layers.fields import CodeField, IdentifierField, OptionField
from pcapkit.layers.telegrams import BY_LAYOUT, SCITelegram
from pcapkit.sci import Content, describe, read
from pcapkit.spec import PROTOCOLS, identify, ils
from pcapkit.spec.model import HEADER_SIZE, SENDER_OFFSET
from pcapkit.text import count, printable

# No telegram carries a transaction number, so an answer is matched on what it is about.
_SUBJECT = ("boundary_id", "route_id", "access_restriction_type")


class _MessageTypeField(CodeField):
    """Its names depend on the protocol, and its byte order on the header's `byte_order`."""

    def any2i_one(self, pkt: Packet | None, x: Any) -> Any:
        if isinstance(x, str):
            raise ValueError("message_type takes a number; a telegram's layer sets it by itself")
        return x

    def i2repr_one(self, pkt: Packet | None, x: Any) -> str:
        if not isinstance(x, int):
            return repr(x)
        payload = pkt.payload if pkt else None
        if isinstance(payload, SCITelegram) and payload.spec_type.code == x:
            return f"{payload.spec_type.name} (0x{x:04X})"
        return f"0x{x:04X}"

    def addfield(self, pkt: Packet, s: bytes, val: Any) -> bytes:
        return s + int(val).to_bytes(2, pkt.byte_order)


class SCIHeader(Layer):
    """The layer that follows sets `message_type`, and `protocol` too unless it is a generic telegram."""

    name = "SCI header"
    fields_desc = [  # noqa: RUF012
        CodeField("protocol", ils.PROTOCOL.code, {p.code: p.name for p in PROTOCOLS if not p.padded_to}),
        _MessageTypeField("message_type", 0, {}, "<H"),
        IdentifierField("sender", in_header=True),
        IdentifierField("receiver", in_header=True),
        OptionField("byte_order", "little", ("little", "big")),
    ]

    def dissect(self, s: bytes) -> None:
        payload = self.do_dissect(s)
        self.fields["byte_order"] = "little"
        kind = None
        if len(s) >= SENDER_OFFSET:
            _, kind, self.fields["message_type"], big_endian = identify(s, len(s))
            if big_endian:
                self.fields["byte_order"] = "big"
        if kind is None or len(s) < HEADER_SIZE or self.ends_dissection:
            self.do_dissect_payload(payload)
        else:
            self.dissect_as(BY_LAYOUT[kind.layout_for(len(s))], payload)

    @property
    def content(self) -> Content:
        """The analyser's reading of this telegram, as `pcapkit.sci.check` takes it."""
        return read(self.do_build())

    def mysummary(self) -> str:
        content = self.content
        if len(content.raw) < HEADER_SIZE:
            return f"SCI fragment of {count(len(content.raw), 'byte')}"
        boundary = f" {content.boundary}" if "boundary_id" in content.values else ""
        return printable(
            f"{content.protocol_name} {content.sender} > {content.receiver}{boundary}: {describe(content)}"
        )

    def hashret(self) -> bytes:
        content = self.content
        return content.raw[:1] + "\0".join(sorted((content.sender, content.receiver))).encode("latin-1")

    def answers(self, other: Packet) -> bool:
        if not isinstance(other, SCIHeader):
            return False
        answer, request = self.content, other.content
        return (
            answer.type is not None
            and request.message_type in answer.type.answers
            and answer.protocol is request.protocol
            and (answer.sender, answer.receiver) == (request.receiver, request.sender)
            and all(answer.values.get(name) == request.values[name] for name in _SUBJECT if name in request.values)
        )


def _bind_telegrams() -> None:
    for layer in BY_LAYOUT.values():
        protocol = {"protocol": layer.spec_protocol.code} if layer.spec_protocol else {}
        bind_top_down(SCIHeader, layer, {"message_type": layer.spec_type.code, **protocol})


_bind_telegrams()
