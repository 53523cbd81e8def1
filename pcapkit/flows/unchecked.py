"""Says what could not be checked, so that a pass is not taken for more than it is."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from pcapkit.findings import Findings
from pcapkit.flows.handshake import ESTABLISHING
from pcapkit.flows.link import Link
from pcapkit.spec import ils, lc
from pcapkit.text import series

_NAMED = 4  # connections in one sentence; more are counted


def note_unchecked(links: Iterable[Link], findings: Findings) -> None:
    alike: dict[tuple[str, str], list[str]] = defaultdict(list)
    for link in links:
        for item in _unchecked(link):
            alike[item].append(link.scope.context.key)
    for (what, why), keys in alike.items():
        if len(keys) > _NAMED:
            where = f"{len(keys):,} connections"
        else:
            where = f"connection{'s' if len(keys) > 1 else ''} {series(keys)}"
        findings.not_checked(f"{what} on {where}: {why}.")


def _unchecked(link: Link) -> Iterator[tuple[str, str]]:
    directory = link.directory
    if not link.telegrams:
        yield "Telegrams", "there are none"
    elif link.had_gap:
        yield "Some flows", "PDUs are missing"
    protocols = {pdi.protocol for pdi in directory.pdis.values()} | {each[0] for each in directory.entries}
    for protocol in sorted(protocols, key=lambda each: each.name):
        pdis = [pdi for pdi in directory.pdis.values() if pdi.protocol is protocol]
        if protocol not in (ils.PROTOCOL, lc.PROTOCOL):
            yield f"The behaviour of {protocol.name}", "its telegrams are decoded, not followed"
        elif not directory.complete and all(pdi.checksum is None for pdi in pdis):
            yield f"The {protocol.name} handshake", "it is not in the capture"
    for pdi in directory.pdis.values():
        if pdi.phase in ESTABLISHING and not pdi.failure:
            yield f"Whether the {pdi} comes up", f"the capture ends in the phase '{pdi.phase}'"
