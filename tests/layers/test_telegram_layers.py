"""The SCI header and the telegram layers, as a script uses them."""

import copy
import pickle

import pytest
from scapy.packet import Raw, fuzz

from pcapkit import layers
from pcapkit.layers import ILSRouteRequest, ILSRouteStatus, LCDetectionElementStatus, SCIHeader, SCITelegram
from pcapkit.sci import check
from pcapkit.spec import PROTOCOLS, generic
from tests.support import spec_tables as spec

EXPORTED = [getattr(layers, name) for name in layers.__all__]
TELEGRAM_LAYERS = [each for each in EXPORTED if SCITelegram in getattr(each, "__mro__", ())[1:]]
GOOD = spec.BY_LAYER["ILSRouteStatus"].example(boundary_id=b"B12", route_id=b"R7", route_type=1, route_status=2)


def west(payload, protocol="SCI-ILS"):
    return SCIHeader(protocol=protocol, sender="WEST", receiver="EAST") / payload


def east(payload, protocol="SCI-ILS"):
    return SCIHeader(protocol=protocol, sender="EAST", receiver="WEST") / payload


def test_every_form_in_the_catalogue_has_its_own_class():
    kinds = [*generic.TELEGRAMS, *(kind for protocol in PROTOCOLS for kind in protocol.telegrams)]
    assert len(set(TELEGRAM_LAYERS)) == sum(1 + len(kind.older) for kind in kinds)
    with pytest.raises(AttributeError, match="ILSNothing"):
        _ = layers.ILSNothing


@pytest.mark.parametrize("layer", TELEGRAM_LAYERS, ids=lambda layer: layer.__name__)
def test_defaults_build_a_telegram_that_dissects_as_the_same_class(layer):
    built = SCIHeader(sender="A", receiver="B") / layer()
    assert type(SCIHeader(bytes(built)).payload) is layer
    assert "telegram.value" not in [problem.rule for problem in check(built.content)]
    assert pickle.loads(pickle.dumps(layer)) is layer
    assert type(pickle.loads(pickle.dumps(built)).payload) is layer
    assert layer().name in built.show(dump=True)
    assert len(bytes(fuzz(built))) == len(built)


def test_building_gives_the_specified_bytes():
    assert bytes(west(ILSRouteStatus(boundary_id="B12", route_id="R7", route_status="LOCKED"))) == GOOD


def test_counts_are_filled_in_unless_given():
    assert bytes(LCDetectionElementStatus(detection_element_status=[1, "Detection element is failed"])) == b"\2\1\3"
    assert bytes(LCDetectionElementStatus(number_of_detection_elements=5, detection_element_status=[1])) == b"\5\1"
    assert bytes(layers.PDIVersionCheckMessage(result=2, pdi_version=4, checksum_data="a0a1")) == b"\2\4\2\xa0\xa1"


def test_show_and_summary_use_names():
    shown = SCIHeader(GOOD).show(dump=True)
    assert all(text in shown for text in ("= SCI-ILS", "= Route Status (0x0008)", "= R7\n", "= main route", "= locked"))
    assert SCIHeader(GOOD).summary() == "SCI-ILS WEST > EAST B12: Route Status (R7 main route, locked)"


MALFORMED = {
    "one byte": GOOD[:1],
    "half a header": GOOD[:30],
    "header only": GOOD[:43],
    "half an identifier": GOOD[:70],
    "short": GOOD[:-1],
    "long": GOOD + b"\0\1",
    "big-endian": b"\x01\x00\x08" + GOOD[3:],
    "unknown type": b"\x01\x34\x12" + GOOD[3:],
    "unknown protocol": b"\x07" + GOOD[1:],
    "zeros in the header": GOOD.replace(b"_", b"\0"),
    "underscores in the payload": GOOD[:43] + GOOD[43:].replace(b"\0", b"_"),
    "text after the filling": GOOD[:60] + b"\x1b[m" + GOOD[63:],
    "count too high": spec.header(spec.LC, 0x17) + b"\x09\x01",
    "count too low": spec.header(spec.LC, 0x17) + b"\x01\x01\x02",
    "count missing": spec.header(spec.LC, 0x17),
}


@pytest.mark.parametrize("raw", MALFORMED.values(), ids=MALFORMED)
def test_malformed_telegrams_rebuild(raw):
    header = SCIHeader(raw)
    header.clear_cache()
    from_command = eval(header.command(), {name: getattr(layers, name) for name in layers.__all__} | {"Raw": Raw})
    for same in (header, header.copy(), copy.deepcopy(header), pickle.loads(pickle.dumps(header)), from_command):
        assert bytes(same) == raw
    assert "\x1b" not in header.show(dump=True) + header.summary()


def test_an_edit_changes_only_its_own_bytes():
    odd = b"\x01\x00\x08" + MALFORMED["underscores in the payload"][3:]
    header = SCIHeader(odd)
    assert (header.byte_order, header.message_type, header.route_id) == ("big", 8, "R7")
    header.route_status = "no route"
    assert bytes(header) == odd[:-1] + b"\x03"


def test_a_list_of_values_makes_one_telegram_each():
    built = west(ILSRouteStatus(route_id=["R1", "R2"], route_status=["locked", 9]))
    assert {(bytes(t)[63:65], bytes(t)[84]) for t in built} == {(b"R1", 2), (b"R1", 9), (b"R2", 2), (b"R2", 9)}


@pytest.mark.parametrize(
    ("given", "complaint"),
    [({"route_status": "shut"}, "locked"), ({"route_id": "R" * 21}, "20"), ({"route_id": "Łódź"}, "ISO 8859-1")],
)
def test_a_value_that_cannot_be_sent_is_refused(given, complaint):
    with pytest.raises(ValueError, match=complaint):
        ILSRouteStatus(**given)


def test_an_answer_has_the_same_subject_and_swapped_ends():
    request = west(ILSRouteRequest(boundary_id="B12", route_id="R7"))
    status = ILSRouteStatus(boundary_id="B12", route_id="R7")
    assert east(status).answers(request)
    assert east(status).hashret() == request.hashret()
    assert not request.answers(east(status))
    assert not west(status).answers(request)
    assert not east(ILSRouteStatus(boundary_id="B13", route_id="R7")).answers(request)
    assert not east(ILSRouteStatus(boundary_id="B12", route_id="R8")).answers(request)
    assert not east(layers.ILSRoutePretestStatus(boundary_id="B12", route_id="R7")).answers(request)


def test_answers_on_other_telegrams():
    assert east(layers.LCFunctionalStatus(), "SCI-LC").answers(west(layers.LCDeactivation(), "SCI-LC"))
    offer = west(layers.PDIVersionCheckCommand())
    assert east(layers.PDIVersionCheckMessage()).answers(offer)
    assert not east(layers.PDIVersionCheckMessage(), "SCI-LC").answers(offer)
    restriction = west(layers.ILSAccessRestrictionRequest(access_restriction_type="work team"))
    assert east(layers.ILSAccessRestrictionStatus(access_restriction_type="work team")).answers(restriction)
    assert not east(layers.ILSAccessRestrictionStatus(access_restriction_type="no access")).answers(restriction)
