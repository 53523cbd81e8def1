"""Which tables apply under which negotiated PDI version. None: the version check is not in the capture."""

import pytest

from pcapkit import layers
from pcapkit.sci import check, read
from tests.support import spec_tables as spec
from tests.support.spec_tables import BY_LAYER

VERSIONS = (None, 1, 2, 3, 4, 5)
OK, NOTE, WARNING, ERROR = None, "note", "warning", "error"


def functional(code):
    return BY_LAYER["LCFunctionalStatus"].example(activation_status=code)


def occupancy(code):
    return BY_LAYER["ILSTVPSStatus"].example(occupancy_status=code)


RELEASE_1_DIRECTION = BY_LAYER["ILSLineDirectionControl"].example()[:65]
NEW_IN_4 = (OK, OK, OK, ERROR, OK, OK)
IN_NO_RELEASE = (ERROR, ERROR, ERROR, ERROR, ERROR, NOTE)
CASES = {
    "TDP Status": (BY_LAYER["ILSTDPStatus"].example(), "message-type", NEW_IN_4),
    "Abort Route Cancellation": (BY_LAYER["ILSAbortRouteCancellationRequest"].example(), "", (OK,) * 6),
    "cancelling": (BY_LAYER["ILSRouteStatus"].example(route_status=4), "", (OK,) * 6),
    "occupancy 3": (occupancy(3), "", (OK,) * 6),
    **{f"occupancy {code}": (occupancy(code), "value", NEW_IN_4) for code in (4, 5, 6)},
    "occupancy 7": (occupancy(7), "value", IN_NO_RELEASE),
    "short Line Direction Control": (RELEASE_1_DIRECTION, "length", (WARNING, OK, OK, NOTE, ERROR, NOTE)),
    "deactivated and unprotected": (functional(1), "value", (WARNING, OK, OK, OK, ERROR, NOTE)),
    "isolated": (functional(5), "", (OK,) * 6),
    **{f"activation status {code}": (functional(code), "value", NEW_IN_4) for code in (6, 7)},
    "unknown type": (spec.header(spec.ILS, 0x0017), "message-type", IN_NO_RELEASE),
}


@pytest.mark.parametrize(("raw", "rule", "ranks"), CASES.values(), ids=CASES)
def test_rank_under_each_version(raw, rule, ranks):
    for version, rank in zip(VERSIONS, ranks, strict=True):
        found = [(p.rule, p.severity) for p in check(read(raw), version)]
        assert found == ([(f"telegram.{rule}", rank)] if rank else []), version


@pytest.mark.parametrize("raw", [case[0] for case in CASES.values()], ids=CASES)
def test_a_simulators_version_0_is_treated_like_version_1(raw):
    assert check(read(raw), 0) == check(read(raw), 1)


def test_a_neupro_signal_may_report_an_undefined_luminosity():
    command, message = (BY_LAYER[f"LSSetLuminosity{kind}"].example(luminosity=0xFF) for kind in ("Command", "Message"))
    assert [[p.severity for p in check(read(message), version)] for version in (None, 1, 5)] == [[WARNING], [], [ERROR]]
    assert [p.severity for p in check(read(command))] == [ERROR]


def test_without_a_version_check_the_older_release_is_named():
    assert "Release 1" in check(read(RELEASE_1_DIRECTION))[0].message
    assert "up to PDI version 0x03" in check(read(functional(1)))[0].message


def test_generic_values_do_not_depend_on_the_version():
    raw = BY_LAYER["PDIClose"].example(close_reason=8)
    assert {check(read(raw), version)[0].severity for version in VERSIONS} == {ERROR}


@pytest.mark.parametrize(("code", "length", "dark_at"), [(0x0001, 52, 51), (0x0003, 50, 49)])
def test_neupro_signal_aspects(code, length, dark_at):
    raw = spec.header(spec.LS, code) + bytes(range(43, length))
    assert read(raw).values["intentionally_dark"] == layers.SCIHeader(raw).intentionally_dark == dark_at
    assert [[p.severity for p in check(read(raw), version)] for version in (None, 1, 5)] == [[WARNING], [], [ERROR]]


@pytest.mark.parametrize("key", spec.OLDER_LENGTHS, ids=str)
def test_each_older_form_has_a_layer_of_its_own(key):
    telegram = next(t for t in spec.TELEGRAMS if (t.protocol, t.code) == key)
    for length in spec.OLDER_LENGTHS[key]:
        header = layers.SCIHeader(telegram.example()[:length])
        assert type(header.payload).__name__ == f"{telegram.layer}{length}"
        assert header[getattr(layers, telegram.layer)] is header[telegram.layer] is header.lastlayer()
        assert None not in header.payload.fields.values()
