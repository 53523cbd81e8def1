"""Findings, and the log in which every layer records them."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from pcapkit.rules import RULES, Severity
from pcapkit.text import printable

# Inside the analyser a frame is one integer, a "ref": the index of its file above Wireshark's frame number.
FILE_SHIFT = 40
_FRAME_MASK = (1 << FILE_SHIFT) - 1

MAX_PER_SUBJECT = 500
MAX_FINDINGS = 20_000
MAX_RELATED = 100


@dataclass(slots=True, eq=False)
class Finding:
    """One thing that is wrong or worth knowing, and where to see it."""

    rule: str
    severity: Severity
    message: str
    requirement: str
    file: str | None
    frame: int | None
    time_ns: int | None = None
    connection: str | None = None
    boundary: str | None = None
    related_frames: list[int] = field(default_factory=list)
    related_files: list[str] = field(default_factory=list)

    @property
    def advice(self) -> str:
        """What to look at next."""
        return RULES[self.rule].advice


class Findings:
    """Collects findings under the site's ranking, within bounded memory."""

    def __init__(self, ranking: Mapping[str, Severity | None] | None = None) -> None:
        self.files: list[str] = []
        self.unchecked: list[str] = []
        self.omitted: Counter[tuple[str, Severity]] = Counter()
        self._ranking = ranking or {}
        self._kept: dict[Finding, None] = {}
        self._per_subject: Counter[tuple[str, Severity, str | None, str | None]] = Counter()

    def locate(self, ref: int) -> tuple[str, int]:
        return self.files[ref >> FILE_SHIFT], ref & _FRAME_MASK

    def at(self, ref: int) -> str:
        """Name a frame in a sentence."""
        file, frame = self.locate(ref)
        return f"frame {frame} of {file}" if len(self.files) > 1 else f"frame {frame}"

    def refs(self, finding: Finding) -> list[int]:
        """The ref of a finding's own frame, if it has one."""
        if finding.file is None or finding.frame is None:
            return []
        return [self.files.index(finding.file) << FILE_SHIFT | finding.frame]

    def rank(self, rule: str, severity: Severity | None = None) -> Severity | None:
        """The severity after the site's ranking; None if the site ignores the rule."""
        return self._ranking.get(rule, severity or RULES[rule].severity)

    def add(
        self,
        rule: str,
        ref: int | None,
        message: str,
        *,
        time: int | None = None,
        severity: Severity | None = None,
        requirement: str | None = None,
        connection: str | None = None,
        boundary: str | None = None,
        related: Iterable[int] = (),
    ) -> Finding:
        """Record a finding. It is returned even if it is ignored or past a limit, so it can be amended."""
        file, frame = (None, None) if ref is None else self.locate(ref)
        ranked = self.rank(rule, severity)
        finding = Finding(
            rule,
            ranked or Severity.NOTE,
            printable(message),
            requirement or RULES[rule].requirement,
            file,
            frame,
            time,
            connection,
            boundary,
        )
        self.relate(finding, *related)
        if ranked is not None:
            self._keep(finding)
        return finding

    def _keep(self, finding: Finding) -> None:
        subject = (finding.rule, finding.severity, finding.connection, finding.boundary)
        seen = self._per_subject[subject]
        # A flood of one kind must not crowd out the first of another.
        room = MAX_FINDINGS if seen else 2 * MAX_FINDINGS
        if seen < MAX_PER_SUBJECT and len(self._kept) < room:
            self._per_subject[subject] += 1
            self._kept[finding] = None
        else:
            self.omitted[finding.rule, finding.severity] += 1

    def relate(self, finding: Finding, *refs: int) -> None:
        """Attach frames that follow from a finding or explain it."""
        for ref in refs:
            if len(finding.related_frames) >= MAX_RELATED:
                return
            place = self.locate(ref)
            known = zip(finding.related_files, finding.related_frames, strict=True)
            if place != (finding.file, finding.frame) and place not in known:
                finding.related_files.append(place[0])
                finding.related_frames.append(place[1])

    def amend(self, finding: Finding, sentence: str, *refs: int, severity: Severity | None = None) -> None:
        """Add to a finding what later frames have shown."""
        self.reword(finding, f"{finding.message} {sentence}")
        self.relate(finding, *refs)
        if severity is not None:
            finding.severity = self.rank(finding.rule, severity) or severity

    def reword(self, finding: Finding, message: str) -> None:
        finding.message = printable(message)

    def withdraw(self, finding: Finding) -> None:
        """Take back a finding that later frames have explained."""
        self._kept.pop(finding, None)

    def not_checked(self, what: str) -> None:
        """Add to the verdict's list of what could not be checked."""
        what = printable(what)
        if len(self.unchecked) < MAX_PER_SUBJECT and what not in self.unchecked:
            self.unchecked.append(what)

    def in_order(self) -> list[Finding]:
        """By frame within one file, by time across several. Findings without a frame come last."""
        several = len(self.files) > 1
        return sorted(
            self._kept,
            key=lambda f: (f.frame is None, (f.time_ns or 0) * several, f.frame or 0, f.rule, f.message),
        )
