"""Says what could not be checked on a connection, so that a pass is not taken for more than it is."""

from pcapkit.flows.handshake import ESTABLISHING
from pcapkit.flows.link import Link
from pcapkit.spec import ils, lc


def note_unchecked(link: Link) -> None:
    key, note, directory = link.scope.context.key, link.scope.findings.not_checked, link.directory
    if not link.telegrams:
        note(f"Telegrams on connection {key}: it carried none.")
    elif link.had_gap:
        note(f"Flows on connection {key} across the PDUs that are missing.")
    protocols = {pdi.protocol for pdi in directory.pdis.values()} | {each[0] for each in directory.entries}
    for protocol in sorted(protocols, key=lambda each: each.name):
        pdis = [pdi for pdi in directory.pdis.values() if pdi.protocol is protocol]
        if protocol not in (ils.PROTOCOL, lc.PROTOCOL):
            note(f"The behaviour of {protocol.name}: its telegrams are decoded, not followed.")
        elif not directory.complete and all(pdi.checksum is None for pdi in pdis):
            note(f"The {protocol.name} handshake on connection {key}: it is not in the capture.")
    for pdi in directory.pdis.values():
        if pdi.phase in ESTABLISHING and not pdi.failure:
            note(f"Whether the {pdi} comes up: the capture ends in the phase '{pdi.phase}'.")
