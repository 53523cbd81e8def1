"""Faults within one telegram."""

from pcapkit.rules.model import ERROR, WARNING, Rule

RULES = (
    Rule(
        "telegram.protocol-type",
        ERROR,
        "Eu.SCI-XX.PDI.53",
        "Unknown protocol type",
        "Byte 0 names the interface: 0x01 is SCI-ILS and 0x60 is SCI-LC. This value names none.",
        "Check which interface the sender is configured for.",
    ),
    Rule(
        "telegram.message-type",
        ERROR,
        "Eu.SCI-XX.PDI.48",
        "Unknown or misplaced message type",
        "The interface has no such telegram, at least not in the negotiated PDI version. Under a version "
        "newer than the tables this is a note.",
        "Compare the specification baselines that the two suppliers built to.",
    ),
    Rule(
        "telegram.byte-order",
        ERROR,
        "Eu.SCI.257",
        "Big-endian message type",
        "Numbers are little-endian, so type 0x0024 is sent as 24 00. The telegram is decoded anyway, and the "
        "fault is reported once for each sender.",
        "Have the sender's supplier swap the two bytes. A conforming partner sees an unknown type.",
    ),
    Rule(
        "telegram.length",
        ERROR,
        "Eu.SCI-XX.PDI.48",
        "Wrong length",
        "A telegram has exactly its specified length; where it holds a count, the length follows from that. "
        "The form of an older release is a warning if the version check is not in the capture.",
        "Compare the sender's telegram layout with the specification for the negotiated PDI version.",
    ),
    Rule(
        "telegram.value",
        ERROR,
        "Eu.SCI-XX.PDI.48",
        "Value not permitted",
        "A field holds a value that its table does not list for the negotiated PDI version. A value of an "
        "older release is a warning if the version check is not in the capture.",
        "Take the frame to the sender's supplier. A conforming receiver ends the PDI connection.",
    ),
    Rule(
        "telegram.identifier",
        ERROR,
        "Eu.SCI-XX.PDI.52",
        "Identifier with a control character, or empty",
        "Identifiers are ISO 8859-1 text. A control character is an error, and often means UTF-8 or "
        "uninitialised memory. An empty identifier is a warning; only the Overlap ID may be empty.",
        "Check the name and its encoding in the sender's engineering data.",
    ),
    Rule(
        "telegram.padding",
        WARNING,
        "Eu.SCI-ILS.PDI.604",
        "Identifier filled wrongly",
        "Payload identifiers are left-adjusted and filled with 0x00; header identifiers are by custom filled "
        "with underscores. Other filling is a warning, once for each sender and field. Text after the 0x00 "
        "filling has begun is an error.",
        "A partner that compares all 20 bytes will not know the name. Agree the filling with both suppliers.",
    ),
    Rule(
        "telegram.direction",
        ERROR,
        "Eu.SCI-XX.PDI.124",
        "Sent by the wrong partner",
        "Commands to a field element and most generic telegrams have a fixed direction. The primary is the "
        "end that sent the version check. Without one in the capture the roles are inferred, and this is a "
        "warning.",
        "Check which end is configured as primary, and that sender and receiver are not swapped.",
    ),
    Rule(
        "telegram.applicability",
        WARNING,
        "Eu.SCI-ILS.PDI.153",
        "Not used by this infrastructure manager",
        "Many SCI-ILS telegrams and values apply to some infrastructure managers only. This is checked when "
        "a manager's code is given with --im or in the site file.",
        "Check the sender's national configuration.",
    ),
)
