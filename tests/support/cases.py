"""A rule's cases. Each is one story told twice: with its fault, and with a near miss in its place."""

from collections.abc import Callable
from typing import NamedTuple

from tests.support.traffic import Outcome


class Case(NamedTuple):
    rule: str
    story: Callable  # takes `fault`; gives the traffic, the frame that the finding must name, and maybe a Site
    severity: str | None
    says: tuple[str, ...]
    also: tuple[str, ...]  # other warnings or errors that the story may raise

    def run(self, fault, **options):
        traffic, frame, *site = self.story(fault)
        return Outcome(traffic, *site, **options), frame


class Cases(list):
    def __call__(self, rule, *says, severity=None, also=()):
        def register(story):
            self.append(Case(rule, story, severity, says, also))
            return story

        return register
