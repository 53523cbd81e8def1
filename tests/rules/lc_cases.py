from tests.support.cases import Cases
from tests.support.traffic import AT_REST, DOWN, A, B, Lc, Wire

case = CASES = Cases()


def up(**more):
    return Lc(Wire(th=2000).connect()).establish(**more)


def activated():
    lc = up()
    lc.say(A, 0x01, 1)
    lc.say(B, 0x03, 2)
    return lc


@case("lc.unanswered", "10 s")
def activation_unanswered(fault):
    # An isolated crossing rightly ignores it.
    lc = up(status=7 if fault else 5)
    frame = lc.say(A, 0x01, 1)
    return lc.wire.wait(13), frame


@case("lc.unanswered", "deactivated")
def second_of_two_quick_commands_unanswered(fault):
    lc = up()
    lc.say(A, 0x01, 1)
    frame = lc.say(A, 0x02)
    lc.say(B, 0x03, 2)
    if not fault:
        lc.say(B, 0x03, 6)
    return lc.wire.wait(13), frame


@case("lc.not-protected", "60 s")
def never_protected(fault):
    lc = up()
    frame = lc.say(A, 0x01, 1)
    lc.say(B, 0x03, 2)
    return lc.wire.wait(63 if fault else 59), frame


@case("lc.transition", "to 'Isolated LC'")
def activated_to_isolated(fault):
    lc = activated()
    if not fault:
        lc.say(A, 0x02)
        lc.say(A, 0x06, 1)
    return lc.wire, lc.say(B, 0x03, 5)


@case("lc.uncommanded", "without a command")
def activates_by_itself(fault):
    lc = up()
    if not fault:
        # The first status of a connection needs no command.
        lc.generic(A, 0x27, 4)
        lc.open()
    return lc.wire, lc.say(B, 0x03, 2)


@case("lc.uncommanded", "does not fit")
def answers_with_another_state(fault):
    lc = up()
    lc.say(A, 0x01, 2)
    frame = lc.say(B, 0x03, 2 if fault else 4)
    return lc.wire.wait(13), frame


@case("lc.initial-report", "lacks LC Failure Status")
def report_lacks_a_status(fault):
    lc = Lc()
    lc.open()
    lc.say(B, 0x04, *AT_REST)
    lc.say(B, 0x03, 7)
    if not fault:
        lc.say(B, 0x05, 2, 2)
    return lc.wire, lc.generic(B, 0x23)


@case("lc.initial-report", "Detection Element Status")
def optional_status_comes_later(fault):
    lc = up(extra=[] if fault else [(0x17, 1, 1)])
    return lc.wire, lc.say(B, 0x17, 1, 2)


@case("lc.configuration", "3 detection elements")
def number_of_elements_changes(fault):
    lc = up(extra=[(0x17, 2, 1, 1)])
    return lc.wire, lc.say(B, 0x17, *((3, 1, 2, 1) if fault else (2, 1, 2)))


@case("lc.configuration", "no longer reports barrier position")
def value_becomes_not_applicable(fault):
    lc = up()
    return lc.wire, lc.say(B, 0x04, 0xFF if fault else 3, *AT_REST[1:])


@case("lc.no-effect", "is activated")
def isolating_an_activated_crossing(fault):
    lc = activated() if fault else up()
    frame = lc.say(A, 0x06, 1)
    return lc.wire.wait(13 * fault), frame


@case("lc.protection-lost")
def protection_lost(fault):
    lc = activated()
    lc.say(B, 0x03, 3)
    if not fault:
        lc.say(A, 0x02)
    return lc.wire, lc.say(B, 0x03, 2 if fault else 6)


@case("lc.unusual", "to 'Deactivated and Idle'")
def skips_deactivating(fault):
    lc = activated()
    lc.say(A, 0x02)
    return lc.wire, lc.say(B, 0x03, 7 if fault else 6)


@case("lc.unusual", "barriers up")
def protected_with_the_barriers_up(fault):
    lc = activated()
    frame = lc.say(B, 0x03, 3)
    if not fault:
        lc.say(B, 0x04, *DOWN)
    return lc.wire.wait(5), frame


@case("lc.handover-order", "established")
def handover_skips_the_operator(fault):
    lc = up()
    lc.say(A, 0x14, 2, 1)
    lc.say(A, 0x14, 2, 2)
    lc.say(B, 0x15, 1, 2 if fault else 1)
    return lc.wire, lc.say(A, 0x14, 3, 1)


@case("lc.failure", "a critical failure")
def critical_failure(fault):
    lc = up()
    if fault:
        return lc.wire, lc.say(B, 0x05, 2, 1)
    return lc.closure().wire, None


@case("lc.failure", "failed detection element 2")
def detection_element_fails(fault):
    lc = up(extra=[(0x17, 2, 1, 1)])
    return lc.wire, lc.say(B, 0x17, 2, 1, 3 if fault else 2)


@case("lc.obstacle")
def obstacle(fault):
    return up(extra=[(0x20, 2 if fault else 1)]).wire, 21
