"""The text of `explain`."""

from collections.abc import Iterable, Iterator

from pcapkit.report.ink import Ink
from pcapkit.rules import Rule


def rule_list(rules: Iterable[Rule], ink: Ink) -> Iterator[str]:
    return ink.table((rule.name, ink(rule.severity, rule.severity.value), rule.title) for rule in rules)


def rule_text(rule: Rule, ink: Ink) -> Iterator[str]:
    yield ink.join(ink(rule.name, "bold"), ink(rule.severity, rule.severity.value), ink(f"[{rule.requirement}]", "dim"))
    yield ink(rule.title)
    yield ""
    yield from ink.wrap(rule.explanation, 2)
    yield ""
    yield from ink.wrap(f"Next: {rule.advice}", 2)
    yield ""
    yield from ink.wrap(f'To rank it otherwise, put "{rule.name}" = "note" under [rules] in the site file.', 2, "dim")
