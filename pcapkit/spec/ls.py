"""SCI-LS, between an interlocking and a light signal: Eu.Doc.33 version 4.3, PDI version 0x05.

The shorter NeuPro forms follow public implementations. Their codes differ, so they are not checked.
"""

from pcapkit.spec.model import Field, Kind, Layout, Pattern, Protocol, Role, TelegramType, Value, codes


def _req(number: int) -> str:
    return f"Eu.SCI-LS.PDI.{number}"


_INDICATORS = (
    "Basic aspect type",
    "Extension of basic aspect type",
    "Speed indicator",
    "Speed announcement",
    "Direction indicator",
    "Direction announcement",
)
_NATIONAL = "defined by national specifications"


def _aspect(first: int, downgrade: int, route: int, dark: int, national: int) -> tuple[Field, ...]:
    """The command and the message have the same fields under different requirement numbers."""
    return (
        *(Field(label, requirement=_req(number)) for number, label in enumerate(_INDICATORS, first)),
        Field(
            "Downgrade information",
            values=(
                Value(0x01, _NATIONAL, last=0x7F),
                Value(0xFE, "No downgrade information"),
                Value(0xFF, "Downgrade information not applicable"),
            ),
            requirement=_req(downgrade),
        ),
        Field(
            "Route information",
            values=(
                Value(0x01, _NATIONAL, last=0xFD),
                Value(0xFE, "No route information"),
                Value(0xFF, "Route information not applicable"),
            ),
            requirement=_req(route),
        ),
        Field(
            "Intentionally dark",
            values=(
                Value(0x01, "indicated in the set luminosity"),
                Value(0x0F, "indicated dark"),
                Value(0xFF, "Intentionally dark not applicable"),
            ),
            requirement=_req(dark),
        ),
        Field(
            "National specified",
            Kind.BYTES,
            (Value(0x01, _NATIONAL, last=0xFD), Value(0xFE, "No information")),
            _req(national),
            size=9,
        ),
    )


def _neupro(*labels: str) -> tuple[Layout]:
    fields = tuple(Field(label) for label in (*_INDICATORS, *labels, "Intentionally dark"))
    return (Layout(fields, "NeuPro", until=4),)


def _luminosity(requirement: int, *older: Value) -> tuple[Field]:
    values = (*codes("Luminosity for day", "Luminosity for night"), Value(0xFE, "undefined", until=4), *older)
    return (Field("Luminosity", values=values, requirement=_req(requirement)),)


_P, _S = Role.PRIMARY, Role.SECONDARY

# fmt: off
PROTOCOL = Protocol(
    0x30, "SCI-LS", "sci_ls", Pattern.FIELD_ELEMENT,
    (
        TelegramType(
            0x0001, "Indicate Signal Aspect", True, _P, _aspect(191, 298, 299, 300, 301), _req(170),
            package="Basic LS", older=_neupro("Downgrade information", "Route information"),
        ),
        TelegramType(0x0002, "Set Luminosity", True, _P, _luminosity(200), _req(174), package="Basic LS"),
        TelegramType(
            0x0003, "Indicated Signal Aspect", False, _S, _aspect(286, 292, 331, 332, 333), _req(179),
            package="Basic LS", older=_neupro(), answers=(0x0001,),
        ),
        TelegramType(
            0x0004, "Set Luminosity", False, _S, _luminosity(276, Value(0xFF, "undefined (NeuPro)", until=4)),
            _req(183), package="Basic LS", answers=(0x0002,),
        ),
    ),
    version=0x05, document="Eu.Doc.33 v4.3",
)
# fmt: on
