"""A pass says what it does not cover."""

from tests.support.traffic import HEARTBEAT, A, B, Ils, Outcome, Wire, together


def test_a_whole_conversation_leaves_nothing_out():
    assert not Outcome(Ils().establish().train().wire).analysis.unchecked


def test_heartbeats_alone():
    assert Outcome(Wire().connect().wait(1)).analysis.unchecked == ("Telegrams on connection 11-12: there are none.",)


def test_many_connections_make_one_sentence():
    wires = [Wire((n, 100 + n)).connect() for n in range(5)]
    assert Outcome(together(*wires)).analysis.unchecked == ("Telegrams on 5 connections: there are none.",)


def test_a_handshake_still_under_way():
    ils = Ils()
    ils.generic(A, 0x24, 4)
    (item,) = Outcome(ils.wire.wait(5)).analysis.unchecked
    assert "waiting for the answer" in item


def test_a_late_start():
    (item,) = Outcome(Ils().establish().train().wire.records[24:]).analysis.unchecked
    assert "handshake" in item


def test_after_a_loss_the_phase_is_unknown_until_a_command_shows_it():
    ils = Ils().establish()
    ils.wire.pdu(B, HEARTBEAT, on=[])
    analysis = Outcome(ils.wire.wait(1)).analysis
    assert (analysis.pdi_connections[0].phase, "missing" in analysis.unchecked[0]) == ("unknown", True)
    assert Outcome(ils.train().wire).analysis.pdi_connections[0].phase == "established"
    # That is only presumed, so a close may have been missed.
    assert not Outcome(ils.establish().wire).errors
