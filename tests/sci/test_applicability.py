"""The applicability column of Eu.Doc.42, for every infrastructure manager."""

import pytest

from pcapkit.sci import check, read
from tests.support import spec_tables as spec


def flagged(raw, manager):
    problems = check(read(raw), 4, manager)
    assert {(p.rule, p.severity) for p in problems} <= {("telegram.applicability", "warning")}
    return [p.offset for p in problems]


@pytest.mark.parametrize("telegram", spec.ILS_TELEGRAMS, ids=str)
def test_a_telegram_is_flagged_once_for_managers_that_lack_it(telegram):
    for manager in spec.ALL_MANAGERS:
        offsets = flagged(telegram.example(), manager)
        assert (1 not in offsets) if manager in telegram.managers else (offsets == [1]), manager


@pytest.mark.parametrize(
    ("telegram", "field"),
    [pytest.param(t, f, id=f"{t}.{f.name}") for t in spec.ILS_TELEGRAMS for f in t.coded if f.values],
)
def test_a_value_is_flagged_for_managers_that_lack_it(telegram, field):
    for code in field.values:
        raw = telegram.example(**{field.name: code})
        users = {manager for manager in telegram.managers if field.offset not in flagged(raw, manager)}
        assert users == field.only.get(code, telegram.managers), hex(code)


@pytest.mark.parametrize("telegram", [*spec.LC_TELEGRAMS, *spec.GENERIC_TELEGRAMS, *spec.LS_TELEGRAMS], ids=str)
def test_harmonised_documents_apply_to_everyone(telegram):
    assert check(read(telegram.example()), None, "007600") == ()
