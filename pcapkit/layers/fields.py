"""Scapy field types for RaSTA and SCI."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from scapy.fields import EnumField, Field
from scapy.packet import Packet
from scapy.volatile import RandBin, RandString, VolatileValue

from pcapkit.sci.content import read_identifier
from pcapkit.spec.model import IDENTIFIER_SIZE
from pcapkit.text import printable


class CodeField(EnumField[Any]):
    """A number that is shown by its meaning and can be set by it, in any letter case."""

    __slots__ = ("by_meaning",)

    def __init__(self, name: str, default: int | None, meanings: Mapping[int, str], fmt: str = "B") -> None:
        uses = Counter(meanings.values())
        # A meaning that stands for a range of codes does not choose one.
        self.by_meaning = {text.lower(): code for code, text in meanings.items() if uses[text] == 1}
        shown = {code: text if uses[text] == 1 else f"{text} (0x{code:02X})" for code, text in meanings.items()}
        super().__init__(name, default, shown, fmt)

    def any2i_one(self, pkt: Packet | None, x: Any) -> Any:
        if not isinstance(x, str):
            return super().any2i_one(pkt, x)
        if x.lower() not in self.by_meaning:
            raise ValueError(f"{self.name} has no value {x!r}; give a number or one of {list(self.by_meaning)}")
        return self.by_meaning[x.lower()]


class CodeListField(Field[Any, Any]):
    """One code per element, as many as the field `count` says."""

    __slots__ = ("count", "element")
    islist = 1

    def __init__(self, name: str, meanings: Mapping[int, str], count: str) -> None:
        self.element = CodeField(name, None, meanings)
        self.count = count
        super().__init__(name, [], "0s")

    def any2i(self, pkt: Packet | None, x: Any) -> Any:
        if x is None:
            return None
        return [self.element.any2i(pkt, code) for code in ([x] if isinstance(x, int | str) else x)]

    def i2repr(self, pkt: Packet | None, x: Any) -> str:
        return "None" if x is None else f"[{', '.join(self.element.i2repr_one(pkt, code) for code in x)}]"

    def addfield(self, pkt: Packet, s: bytes, val: Any) -> bytes:
        return s + bytes(map(int, val))

    def getfield(self, pkt: Packet, s: bytes) -> tuple[bytes, Any]:
        size = pkt.getfieldval(self.count)
        return s[size:], list(s[:size])

    def randval(self) -> Any:
        return None


class HexField(Field[Any, Any]):
    """Bytes shown as hex: `size` of them, or as many as the field `count` says. Text is taken as hex too."""

    __slots__ = ("count",)

    def __init__(self, name: str, default: bytes | None, size: int = 0, count: str = "") -> None:
        self.count = count
        super().__init__(name, default, f"{size}s")

    def any2i(self, pkt: Packet | None, x: Any) -> Any:
        return bytes.fromhex(x) if isinstance(x, str) else x

    def i2repr(self, pkt: Packet | None, x: Any) -> str:
        return x.hex() if isinstance(x, bytes) else repr(x)

    def addfield(self, pkt: Packet, s: bytes, val: Any) -> bytes:
        return s + bytes(val)

    def getfield(self, pkt: Packet, s: bytes) -> tuple[bytes, Any]:
        size = pkt.getfieldval(self.count) if self.count else self.sz
        return s[size:], s[:size]

    def randval(self) -> Any:
        return RandBin(self.sz) if self.sz else None


class TrailingCodeField(HexField):
    """A code that follows the payload, so its layer reads and writes it."""

    def addfield(self, pkt: Packet, s: bytes, val: Any) -> bytes:
        return s


class _OddlyFilled(str):
    """An identifier's text, with the bytes that the usual filling would not give back."""

    raw: bytes

    def command(self, json: bool = False) -> str:
        return str(self) if json else repr(self.raw)


class IdentifierField(Field[Any, Any]):
    """ISO 8859-1 text in 20 bytes. Give bytes to choose the filling yourself."""

    __slots__ = ("in_header",)

    def __init__(self, name: str, *, in_header: bool = False) -> None:
        self.in_header = in_header
        super().__init__(name, "", f"{IDENTIFIER_SIZE}s")

    def any2i(self, pkt: Packet | None, x: Any) -> Any:
        if isinstance(x, list):
            return [self.any2i(pkt, each) for each in x]
        return x if x is None or isinstance(x, VolatileValue) else self.m2i(pkt, self.i2m(pkt, x))

    def i2m(self, pkt: Packet | None, x: Any) -> bytes:
        if isinstance(x, _OddlyFilled):
            return x.raw
        if not isinstance(x, str | bytes):
            raise TypeError(f"{self.name} takes text or bytes, not {x!r}")
        if len(x) > IDENTIFIER_SIZE or (isinstance(x, str) and max(x, default="") > "\xff"):
            raise ValueError(f"{self.name} takes up to {IDENTIFIER_SIZE} ISO 8859-1 characters, not {x!r}")
        raw = x.encode("latin-1") if isinstance(x, str) else x
        return raw.ljust(IDENTIFIER_SIZE, b"_" if self.in_header else b"\0")

    def m2i(self, pkt: Packet | None, x: bytes) -> str:
        text = read_identifier(x, in_header=self.in_header)
        if self.i2m(pkt, text) == x:
            return text
        odd = _OddlyFilled(text)
        odd.raw = x
        return odd

    def i2repr(self, pkt: Packet | None, x: Any) -> str:
        if isinstance(x, _OddlyFilled):
            return f"{printable(x)} (sent as {x.raw!r})"
        return printable(x) if isinstance(x, str) else repr(x)

    def randval(self) -> Any:
        return RandString(IDENTIFIER_SIZE)


class OptionField(Field[Any, Any]):
    """A choice of how to encode a layer. It takes no bytes; as a field it survives Scapy's copying."""

    __slots__ = ("choices",)

    def __init__(self, name: str, default: str, choices: tuple[str, ...]) -> None:
        self.choices = choices
        super().__init__(name, default, "0s")

    def any2i(self, pkt: Packet | None, x: Any) -> Any:
        if x not in self.choices:
            raise ValueError(f"{self.name} is one of {', '.join(self.choices)}, not {x!r}")
        return x

    def i2repr(self, pkt: Packet | None, x: Any) -> str:
        return str(x)

    def addfield(self, pkt: Packet, s: bytes, val: Any) -> bytes:
        return s

    def getfield(self, pkt: Packet, s: bytes) -> tuple[bytes, Any]:
        return s, pkt.getfieldval(self.name)

    def randval(self) -> Any:
        return None


class Md4WordsField(Field[Any, Any]):
    """The four MD4 start words. They take no bytes, and they are a site's secret, so they are not shown."""

    islist = 1  # keeps Scapy from making one packet per word

    def any2i(self, pkt: Packet | None, x: Any) -> Any:
        words = tuple(x)
        if len(words) != 4 or not all(isinstance(word, int) and 0 <= word < 1 << 32 for word in words):
            raise ValueError(f"{self.name} takes four 32-bit numbers")
        return words

    def i2repr(self, pkt: Packet | None, x: Any) -> str:
        return "default" if x == self.default else "custom"

    def addfield(self, pkt: Packet, s: bytes, val: Any) -> bytes:
        return s

    def randval(self) -> Any:
        return None
