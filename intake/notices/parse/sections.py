"""Puts tags and keys together into sections (A2, A3.1), and recovers from a fault with one finding."""

import re
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import lru_cache

from intake import limits
from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.findings import Finding, FindingError
from intake.notices.keys import KEY_PREFIXES, SECTION_ALIASES, belongs

EVERYTHING = "*"  # excuses all the keys of a section
TOP_SECTIONS = ("HEAD", "NOTICE", "TAIL")
SECTION_NAMES = frozenset({*TOP_SECTIONS, *KEY_PREFIXES, *SECTION_ALIASES})


@dataclass(slots=True)
class Section:
    """Its t_ keys are in three parallel lists, which a run of plain lines extends in one step."""

    name: str
    line: int
    keys: list[str] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    children: dict[str, "Section"] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    # Keys and sub-sections already at fault: not to be reported again, as missing.
    excused: set[str] = field(default_factory=set)
    has_empty_fragment: bool = False

    def add(self, key: str, text: str, line: int) -> None:
        self.keys.append(key)
        self.texts.append(text)
        self.lines.append(line)

    def text_of(self, key: str) -> str:
        return self.texts[self.keys.index(key)] if key in self.keys else ""

    def hand_over(self, other: "Section", subsection: str, *, belonging: bool) -> None:
        """Moves to `other` the keys that belong in `subsection`, or those that do not."""
        entries = list(zip(self.keys, self.texts, self.lines, strict=True))
        self.keys, self.texts, self.lines = [], [], []
        for entry in entries:
            (other if belongs(entry[0], subsection) == belonging else self).add(*entry)


@lru_cache(maxsize=256)
def _nearest_section(name: str) -> str | None:
    name = re.sub("[ -]", "_", name[:40])
    if re.search("DIAG|PATTERN", name) and name.endswith(("_H", "_V")):
        return f"ANT_DIAGR{name[-2:]}"
    nearest = next(iter(get_close_matches(name, SECTION_NAMES, 1, cutoff=0.82)), None)
    return nearest and SECTION_ALIASES.get(nearest, nearest)


class Outline:
    """Follows the tags of a file. Each top section, once ended, waits in `finished`."""

    def __init__(self, findings: list[Finding]) -> None:
        self.findings = findings
        self.finished: list[Section] = []
        self._meant: dict[str, str | None] = {}  # by each unknown name of a section
        self.top: Section | None = None
        self.current: Section | None = None  # where keys go: `top` or its open sub-section
        self.foreign: list[tuple[str, int]] = []  # the unknown section we are in, and what is open in it
        self.started = self.ended = False
        self._cut_short_at = 0  # the line of the last start tag that ended a section left open

    @property
    def _findings_here(self) -> list[Finding]:
        """A finding inside a notice is that notice's. Any other is the file's."""
        return self.top.findings if self.top and self.top.name == "NOTICE" else self.findings

    def _correct(self, line: int, phrase: Phrase) -> None:
        """Replaces the earlier finding on this line, which was only a symptom, with its cause."""
        self._findings_here[:] = [finding for finding in self._findings_here if finding.line != line]
        self.report(phrase, line)

    def report(self, phrase: Phrase, line: int, key: str | None = None) -> None:
        findings = self._findings_here
        if len(findings) >= limits.ERRORS_PER_FILE:
            raise FindingError(m.TOO_MANY_ERRORS(limit=limits.ERRORS_PER_FILE), line)
        findings.append(Finding(phrase, line, key))

    def open(self, name: str, line: int) -> None:
        if self.foreign or name not in SECTION_NAMES:
            self._open_foreign(name, line)
        elif name in TOP_SECTIONS:
            self._open_top(name, line)
        else:
            self._open_subsection(SECTION_ALIASES.get(name, name), line)

    def close(self, name: str, line: int) -> None:
        if self.foreign and self._close_foreign(name, line):
            return
        name = SECTION_ALIASES.get(name, name)
        top, current = self.top, self.current
        if top is None or current is None:
            self.report(m.STRAY_END_TAG(name=name), line)
        elif name == top.name or (top.name == "" and name in TOP_SECTIONS):
            self._end_subsection(line)
            self._end_top()
            if (top.name, name) == ("", "TAIL"):
                self.findings[:] = [finding for finding in self.findings if finding.line != top.line]
                self.report(m.STRAY_END_TAG(name=name), line)
                self.ended = True
        elif name == current.name:
            self.current = top
        else:
            self._close_mismatched(top, current, name, line)

    def open_orphan(self, line: int) -> Section:
        """Gathers what stands outside any section, so that a lost start tag is one finding."""
        self.report(m.OUTSIDE_NOTICE, line)
        self.top = self.current = Section("", line)
        return self.top

    def _open_top(self, name: str, line: int) -> None:
        top, doubled = self.top, False
        if top and top.name == name != "NOTICE" and top.keys:  # its end tag, without the slash
            self.report(m.WRONG_END_TAG(name=name, first=top.line), line)
            self._end_top()
            return
        bare = top is not None and top.name == "NOTICE" and not (top.keys or top.children or top.findings)
        if top and bare and (name == "NOTICE" or top.line == self._cut_short_at):
            # No notice at all: a doubled start tag, or the end tag of the one before, without the slash.
            doubled, self.top = top.line != self._cut_short_at, None
        elif top:
            self._end_subsection(line)
            if top.name:
                self.report(m.UNCLOSED(name=top.name, before=line), top.line)
            self._end_top()
            self._cut_short_at = line
        if self.ended:
            raise FindingError(m.AFTER_TAIL(name=name), line)
        if name == "HEAD" and self.started:
            raise FindingError(m.SECOND_HEAD, line)
        self.started = True
        self.top = self.current = Section(name, line)
        if top and doubled:
            self.report(m.REPEATED_SECTION(name=name, first=top.line), line)

    def _end_top(self) -> None:
        if self.top and self.top.name:
            self.finished.append(self.top)
            self.ended = self.top.name == "TAIL"
        self.top = self.current = None

    def _open_subsection(self, name: str, line: int) -> None:
        top = self.top or self.open_orphan(line)
        if self.current is not top:
            self._end_subsection(line)
        self.current = Section(name, line)
        if top.name in ("HEAD", "TAIL"):
            self.report(m.OUTSIDE_NOTICE, line)
        elif name not in top.children:
            top.children[name] = self.current
        elif name in top.excused:  # an end tag that lacks its slash: reported already, as unclosed
            self.current = top
        else:
            self.report(m.REPEATED_SECTION(name=name, first=top.children[name].line), line)

    def _end_subsection(self, line: int) -> None:
        """Ends a sub-section left open. The notice's own keys that fell into it go back."""
        if self.top and self.current and self.current is not self.top:
            name = self.current.name
            self.report(m.UNCLOSED(name=name, before=line), self.current.line)
            self.current.hand_over(self.top, name, belonging=False)
            self.top.excused.add(name)
            self.current = self.top

    def _close_mismatched(self, top: Section, current: Section, name: str, line: int) -> None:
        if name in top.excused:
            return
        if current is not top:
            self.report(m.WRONG_END_TAG(name=current.name, first=current.line), line)
            top.excused.add(current.name)
            self.current = top
        elif _nearest_section(name) == top.name:
            self.report(m.WRONG_END_TAG(name=top.name, first=top.line), line)
            self._end_top()
        elif top.name:
            self.report(m.STRAY_END_TAG(name=name), line)
            if name in KEY_PREFIXES and name not in top.children and top.name == "NOTICE":
                top.excused.add(name)
                top.hand_over(Section(name, line), name, belonging=True)

    def _meant_by(self, name: str) -> str | None:
        if name not in self._meant and len(self._meant) < limits.SPELLINGS_TRIED:
            self._meant[name] = _nearest_section(name)
        return self._meant.get(name)

    def _open_foreign(self, name: str, line: int) -> None:
        if not self.foreign and (right := self._meant_by(name)):
            self.report(m.SECTION_NEAR_MISS(name=name, right=right), line)
        self.foreign.append((name, line))
        if len(self.foreign) > limits.SECTION_DEPTH:
            raise FindingError(m.TOO_DEEP(limit=limits.SECTION_DEPTH), line)

    def _close_foreign(self, name: str, line: int) -> bool:
        """False if the tag closes one of our own sections instead, which ends the unknown one."""
        names = [opened for opened, _ in self.foreign]
        if name in names:
            del self.foreign[len(names) - 1 - names[::-1].index(name) :]
            return True
        name, (first, start) = SECTION_ALIASES.get(name, name), self.foreign[0]
        if name == self._meant_by(first):  # so its start tag was misspelt
            self._correct(start, m.BROKEN_TAG(tag=f"<{name}>"))
        elif name in [section.name for section in (self.top, self.current) if section]:
            self._correct(start, m.UNCLOSED(name=first, before=line))
        else:
            return True
        if self.top:
            self.top.excused.add(EVERYTHING)  # we do not know what it has swallowed
        self.foreign.clear()
        return not (self.top and name in (self.top.name, self.current and self.current.name))
