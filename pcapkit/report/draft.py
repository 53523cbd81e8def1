"""A commented site file, drafted from what a capture shows."""

from collections.abc import Iterator

from pcapkit.report import labels
from pcapkit.results import Analysis, PdiConnection
from pcapkit.site.model import FORMAT_VERSION, TIME_LIMITS
from pcapkit.text import printable


def _quoted(text: str) -> str:
    escaped = (c if c.isprintable() and c not in '"\\' else f"\\u{ord(c):04X}" for c in text)
    return f'"{"".join(escaped)}"'


def site_draft(analysis: Analysis, manager: str | None) -> Iterator[str]:
    yield f"# Site file for pdi-pcap, drafted from {printable(analysis.files[0].name)}."
    yield "# It says what that capture showed, so hold it against the engineering data before you rely on it."
    yield "# Use it with: pdi-pcap validate CAPTURE --config THIS_FILE"
    yield ""
    yield f"version = {FORMAT_VERSION}"
    yield ""
    yield "# The infrastructure manager. SCI-ILS telegrams and values that do not apply to it become warnings."
    yield f"im = {_quoted(manager)}" if manager else '# im = "008000"'
    yield ""
    yield "# The project's MD4 start words, in hexadecimal. A connection below may have its own."
    yield '# md4 = "A,B,C,D"'
    yield ""
    yield "# Names for RaSTA IDs."
    yield "[names]"
    names = {end.id: end.name for connection in analysis.connections for end in connection.ends if end.name}
    yield from (f"{rasta_id} = {_quoted(name)}" for rasta_id, name in sorted(names.items()))
    yield ""
    yield "# Time limits in seconds; these are the defaults."
    yield "[limits]"
    yield from (f"# {name} = {limit.seconds:g}  # {limit.meaning}" for name, limit in TIME_LIMITS.items())
    yield ""
    yield '# Rules to ignore or rank otherwise: "ignore", "note", "warning" or "error". `pdi-pcap explain` lists them.'
    yield "[rules]"
    yield '# "rasta.parameters" = "ignore"'
    for connection in analysis.connections:
        one, other = connection.ends
        if one.id == other.id:
            continue
        yield ""
        yield f"# {printable(labels.connection_name(connection))}. Timers are not sent; these are estimates."
        yield "[[connections]]"
        yield f"ids = [{one.id}, {other.id}]"
        yield f"channels = {min(max(connection.channel_count, 1), 4)}"
        yield f"# tmax_ms = {round(connection.tmax_ms, -2)}"
        yield f"# th_ms = {round(one.th_ms or other.th_ms or 300, -1)}"
    listed = set()
    for pdi in analysis.pdi_connections:
        if (key := (pdi.protocol, *sorted(pdi.ends))) not in listed:
            listed.add(key)
            yield ""
            yield from _partners(pdi)


def _partners(pdi: PdiConnection) -> Iterator[str]:
    primary, secondary = labels.pdi_ends(pdi)
    yield "# A PDI connection, by its technical identifiers. For a crossing, 'boundaries' is its operational one."
    if pdi.primary is None:
        yield "# The capture has no handshake, so check which end is the primary."
    yield "[[partners]]"
    yield f"protocol = {_quoted(pdi.protocol)}"
    yield f"primary = {_quoted(primary)}"
    yield f"secondary = {_quoted(secondary)}"
    if pdi.version and pdi.version < 0xFF:
        yield f"pdi_version = 0x{pdi.version:02X}"
    if pdi.checksum:
        yield f"checksum = {_quoted(pdi.checksum)}"
    if pdi.boundaries:
        yield f"boundaries = [{', '.join(map(_quoted, sorted(pdi.boundaries)))}]"
