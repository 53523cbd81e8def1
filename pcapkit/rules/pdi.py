"""Faults of a PDI connection. On interfaces other than SCI-ILS and SCI-LC these are warnings at most."""

from pcapkit.rules.model import ERROR, INFERRED, NOTE, WARNING, Rule

_MACHINES = "Eu.Doc.119 sections 3.1 and 3.2"

# fmt: off
RULES = (
    Rule(
        "pdi.order", ERROR, _MACHINES, "A generic telegram is out of order",
        "The handshake runs: version check and its answer, Initialisation Request, Start Initialisation, the status "
        "report, Initialisation Completed. Between two interlockings each reports in turn, the secondary first, and "
        "each ends with Status Report Completed. Telegrams that cross a close within a second are let pass.",
        "Take the frames to the sender's supplier. Check that it follows Baseline 4 and the right pattern.",
    ),
    Rule(
        "pdi.not-established", ERROR, _MACHINES, "A telegram is sent while the connection is not established",
        "Commands wait for Initialisation Completed, and status messages for the sender's own status report. A status "
        "message during the partner's report is a warning, as that is inferred.",
        "Take the frame to the sender's supplier. A conforming partner ends the connection for a protocol error.",
    ),
    Rule(
        "pdi.identifier", ERROR, "Eu.SCI-XX.PDI.60", "Unknown sender or receiver",
        "The telegram bears a name for which there was no handshake on this RaSTA connection. Reported once for each "
        "pair of names.",
        "Compare the spelling of the identifiers in the two partners' engineering data.",
    ),
    Rule(
        "pdi.version-mismatch", ERROR, "Eu.SCI-XX.PDI.41", "The PDI versions differ",
        "A connection comes up only if both ends have the same PDI version. An interlocking may try another version "
        "on a field element; if that succeeds, this is a note.",
        "Configure the same PDI version at both ends, or update the older one.",
    ),
    Rule(
        "pdi.version-result", ERROR, "Eu.SCI-XX.PDI.84", "The version check gives the wrong result",
        "The result must be 'match' exactly when the offered version equals the secondary's own.",
        "Take the two frames to the secondary's supplier.",
    ),
    Rule(
        "pdi.version-unknown", NOTE, INFERRED, "The PDI version is not a known one",
        "Below version 0x03 the forms of every known release are accepted. Above the current version, unknown "
        "types, lengths and values are notes.",
        "Check that the version is intended; simulators often send 0x01.",
    ),
    Rule(
        "pdi.checksum", ERROR, "Eu.Gen-SCI.107, 374", "The primary rejects the secondary's checksum",
        "The checksum covers the secondary's configuration and engineering data. An interlocking that expects another "
        "closes the connection, or releases a field element for maintenance straight after the version check.",
        "Check that both ends were loaded from the same release of the engineering data.",
    ),
    Rule(
        "pdi.checksum-changed", NOTE, INFERRED, "The checksum differs from the last connection's",
        "The secondary's configuration or engineering data have changed within the capture.",
        "Check that new data were meant to be loaded.",
    ),
    Rule(
        "pdi.timeout", ERROR, "Eu.Gen-SCI.199, 438", "The connection is not established in time",
        "From the version check to Initialisation Completed the partners have 20 s, unless the time limit "
        "'establishment' says otherwise.",
        "Look in the log of the end that owes the next telegram. It may not know the names, or may miss a status.",
    ),
    Rule(
        "pdi.closed", ERROR, _MACHINES, "A partner closes or resets the connection for an error",
        "The reason is a protocol error (order), a formal telegram error (type, length, names) or a content telegram "
        "error (values). The finding names the partner's telegram that fits that reason best.",
        "Mend the cause. The primary stays disconnected until the severe error is reset.",
    ),
    Rule(
        "pdi.restart-loop", ERROR, _MACHINES, "The PDI connection keeps restarting",
        "Three or more attempts in a row end for the same reason, each within a minute of the last. Further rounds "
        "are counted here and not reported again.",
        "Mend the cause of the first failure.",
    ),
    Rule(
        "pdi.not-available", WARNING, "Eu.Gen-SCI.387", "A field element is not available",
        "The element suspends the connection until it sends PDI Available.",
        "Look in the element's diagnostics; it may be booting, or waiting for data.",
    ),
    Rule(
        "pdi.maintenance", NOTE, "Eu.Gen-SCI.394", "A field element is released for maintenance",
        "The connection is suspended until the element sends PDI Available.",
        "Check that maintenance was planned.",
    ),
    Rule(
        "pdi.repeat", WARNING, "Eu.SCI-XX.PDI.130", "An identical telegram is repeated",
        "A status is sent again unchanged and unasked, or a command with nothing in between, within one PDI "
        "connection. A crossing may repeat its monitoring status, so that is a note.",
        "Check whether the sender reports cyclically or retries; SCI sends on change only.",
    ),
    Rule(
        "pdi.boundaries", WARNING, INFERRED, "The two interlockings name different boundaries",
        "Each initial report names a boundary that the other lacks. It is a note if only one does, or if a boundary "
        "first appears after the reports.",
        "Compare the Boundary IDs in the two interlockings' engineering data.",
    ),
    Rule(
        "pdi.ambiguous", NOTE, "Eu.DK.523, 524", "A crossing's two names cannot be paired",
        "An operational identifier is tied to a technical one by the status report in which it first appears. Here "
        "several reports overlap, so the crossing is followed without its PDI phase.",
        "Pair the names in the site file, under [[partners]].",
    ),
)
# fmt: on
