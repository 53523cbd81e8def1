"""Types, lengths, offsets and senders against the specifications' tables."""

import pytest

from pcapkit import layers
from pcapkit.sci import check, check_direction, read
from pcapkit.spec.model import Role
from tests.support import spec_tables as spec

every_telegram = pytest.mark.parametrize("telegram", spec.TELEGRAMS, ids=str)


def found(raw, version=None):
    return [(p.rule, p.severity) for p in check(read(raw), version)]


@every_telegram
def test_a_correct_telegram_is_read_and_passes(telegram):
    raw = telegram.example()
    content, header = read(raw), layers.SCIHeader(raw)
    assert len(raw) == telegram.length
    assert (content.name, content.sender, content.receiver) == (telegram.name, "WEST", "EAST")
    assert (header.protocol, header.message_type) == (telegram.protocol, telegram.code)
    assert (header.sender, header.receiver) == ("WEST", "EAST")
    assert type(header.payload) is getattr(layers, telegram.layer)
    placed = [(name, f.offset, f.size) for name, f in content.fields().items()]
    assert placed == [(f.name, f.offset, f.size) for f in telegram.fields]
    assert [f.name for f in header.payload.fields_desc] == [f.name for f in telegram.fields]
    assert found(raw, spec.PDI_VERSIONS.get(telegram.protocol)) == found(raw) == []


@every_telegram
def test_every_other_length_is_one_problem(telegram):
    raw, version = telegram.example(), spec.PDI_VERSIONS.get(telegram.protocol)
    older = spec.OLDER_LENGTHS.get((telegram.protocol, telegram.code), ())
    for length in (*range(telegram.length + 4), 128, 1024, 1025):
        if length == telegram.length or (telegram.protocol, length) == (spec.LC, 128):
            continue
        if telegram in spec.SPECIFIED or length < 43:
            expected = [("telegram.length", "error")]
        else:
            expected = [] if length in older else [("telegram.length", "warning")]
        assert found(raw[:length].ljust(length, b"\x01"), version) == expected, length


@every_telegram
def test_a_short_telegram_keeps_its_whole_fields(telegram):
    raw = telegram.example()
    older = spec.OLDER_LENGTHS.get((telegram.protocol, telegram.code), ())
    counted = telegram.fields[-1] if any(isinstance(f, spec.Count) for f in telegram.fields) else None
    for length in set(range(43, telegram.length)) - set(older):
        # A counted field holds as many of its elements as are there.
        whole = [f.name for f in telegram.fields if f.offset + (0 if f is counted else f.size) <= length]
        payload = layers.SCIHeader(raw[:length]).payload
        assert list(read(raw[:length]).values) == whole
        assert [f.name for f in payload.fields_desc if payload.getfieldval(f.name) is not None] == whole


@pytest.mark.parametrize("telegram", spec.ILS_TELEGRAMS, ids=str)
def test_identifiers_are_latin_1_and_cite_their_row(telegram):
    for field in (f for f in telegram.fields if isinstance(f, spec.Text)):
        raw = telegram.example(**{field.name: b"S\xfcd 1/a-2_b.3456789\xdf"})
        content = read(raw)
        assert content.values[field.name] == getattr(layers.SCIHeader(raw), field.name) == "Süd 1/a-2_b.3456789ß"
        assert found(raw, 4) == []
        declared = next(f for f in content.layout.fields if f.name == field.name)
        assert declared.requirement == telegram.cite(field.requirement)


@every_telegram
def test_only_the_specified_partner_may_send(telegram):
    content = read(telegram.example())
    for role in (Role.PRIMARY, Role.SECONDARY):
        problem = check_direction(content, role, certain=True)
        if telegram.sender in (role, spec.EITHER):
            assert problem is None
        else:
            assert problem.rule == "telegram.direction"
            assert problem.severity == ("error" if telegram in spec.SPECIFIED else "warning")
            assert check_direction(content, role, certain=False).severity == "warning"


@pytest.mark.parametrize("protocol", [spec.ILS, spec.LC, spec.LS, spec.P, spec.TDS, spec.IO])
def test_no_other_message_type_exists(protocol):
    listed = {t.code for t in spec.TELEGRAMS if t.generic or t.protocol == protocol}
    if protocol == spec.TDS:
        listed.add(0x0009)  # DRFC Receipt, of which only the name is known
    severity = "error" if protocol in spec.PDI_VERSIONS else "warning"
    for code in {*range(256), 0x0101, 0x2401, 0xFFFF} - listed:
        assert found(spec.header(protocol, code)) == [("telegram.message-type", severity)], hex(code)


@pytest.mark.parametrize("telegram", spec.GENERIC_TELEGRAMS, ids=str)
@pytest.mark.parametrize(
    ("protocol", "foreign"),
    [(spec.ILS, spec.FIELD_ELEMENT_ONLY), (spec.LC, spec.ADJACENT_ONLY), (spec.LS, spec.ADJACENT_ONLY)],
)
def test_generic_telegrams_belong_to_their_kind_of_interface(telegram, protocol, foreign):
    raw = bytes([protocol]) + telegram.example()[1:]
    assert read(raw).name == telegram.name
    assert found(raw) == ([("telegram.message-type", "error")] if telegram.code in foreign else [])


def test_sci_lx_telegrams_are_named_and_not_judged():
    for code, name in spec.LX_NAMES.items():
        for payload in (b"", bytes(9)):
            raw = spec.header(spec.LX, code) + payload
            assert (read(raw).name, found(raw)) == (name, [])
            assert layers.SCIHeader(raw).payload.name == f"SCI-LX {name}"


@pytest.mark.parametrize("protocol", [0x50, 0x70, spec.LX])
def test_interfaces_without_tables_get_no_false_problem(protocol):
    assert found(spec.header(protocol, 0x0077) + b"\x00\xff") == []
    assert read(spec.header(protocol, 0x0024) + b"\x01").values == {"pdi_version": 1}


@pytest.mark.parametrize("code", spec.NEUPRO_LC_CODES)
def test_the_older_crossing_protocol_is_told_by_its_length(code):
    raw = spec.header(spec.LC, code).ljust(128, b"\0")
    assert (read(raw).protocol_name, found(raw)) == ("NeuPro-LC", [])
    assert type(layers.SCIHeader(raw).payload).__name__.startswith("NeuProLC")
    assert read(raw[:127]).protocol_name == "SCI-LC"


def test_an_sci_lc_telegram_of_128_bytes_is_still_too_long():
    assert found(spec.BY_LAYER["LCActivation"].example().ljust(128, b"\0"), 4) == [("telegram.length", "error")]
