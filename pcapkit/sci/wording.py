"""A telegram in a few words, for one line of a log."""

from pcapkit.sci.content import Content
from pcapkit.spec.model import Field, Kind

# Phrases that every meaning of a field repeats.
_FILLER = (
    "TVPS adjacent to the boundary is ",
    "the commanded signal aspect is ",
    "Detection element is ",
    " conditions of secondary route",
    " of the level crossing",
    " the level crossing",
    " in the conflict area",
    "PDI-",
)
# Meanings that say nothing without their field's name.
_BARE = frozenset(("yes", "no", "good", "bad", "not intact", "defined by national specifications"))
# A crossing repeats these in every monitoring status; only their absence is news.
_ALL_IS_WELL = frozenset(
    ("No Closure time overrun", "Hardware status is correct", "Power supply is working correctly", "intact")
)


def brief(field: Field, code: int) -> str:
    """One code in a few words; empty if there is nothing to tell."""
    meaning = field.meaning(code)
    if meaning is None:
        # In the national aspect codes 0xFF is "dark", which matters for the basic aspect only.
        unlit = code == 0xFF and not field.values and field.name != "basic_aspect_type"
        return "" if unlit else f"{field.label} 0x{code:02X}"
    if meaning.endswith("not applicable") or meaning in _ALL_IS_WELL:
        return ""
    if not meaning:
        return f"{field.label} {code}"
    if meaning in _BARE or field.by_code[code].step:
        return f"{field.label.removesuffix(' intact')} {meaning}"
    for phrase in _FILLER:
        meaning = meaning.replace(phrase, "")
    return meaning


def details(content: Content) -> str:
    """The payload after the Boundary ID, such as "R7 main route, locked"."""
    names: list[str] = []
    phrases: list[str] = []
    for field in content.layout.fields:
        value = content.values.get(field.name)
        if value is None or field.name == "boundary_id" or field.kind is Kind.COUNT:
            continue
        if isinstance(value, tuple):
            phrases.append(", ".join(f"{n}: {brief(field, code)}" for n, code in enumerate(value, 1)))
        elif field.kind is Kind.IDENTIFIER:
            names.append(str(value))
        elif isinstance(value, str):
            phrases.append(f"{field.label} {value}" if value.strip("f") else "")
        else:
            phrases.append(f"{field.label} {value}" if field.kind is Kind.NUMBER else brief(field, value))
    return " ".join(filter(None, (*names, ", ".join(filter(None, phrases)))))


def describe(content: Content) -> str:
    """The name and the details, for use in a sentence."""
    said = details(content)
    return f"{content.name} ({said})" if said and said != content.name else content.name
