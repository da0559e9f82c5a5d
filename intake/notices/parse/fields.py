"""Reads the keys of one section against a table: unknown, repeated, and badly written ones."""

import re
from collections import defaultdict
from collections.abc import Collection, Container, Mapping
from contextlib import suppress
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from intake import limits
from intake.language import Phrase
from intake.notices import export_damage
from intake.notices import keys as k
from intake.notices import messages as m
from intake.notices import values as v
from intake.notices.encoding import mojibake
from intake.notices.findings import NONSTANDARD, Finding, FindingError, Forms
from intake.notices.model import Action
from intake.notices.parse.sections import Section

_REMEMBERED_PER_READER = 10_000
# The figures of patterns are short and recur from file to file, so they are remembered for all files.
_CLEAN_FIGURES: dict[v.Reader, dict[str, Any]] = {k.SUBSECTIONS[name].read: {} for name in k.PATTERN_PREFIXES}
_MARKS = re.compile(r"~~|\A\*.+\*\Z|<https?:")  # struck out, bold, or made a link
_HIDDEN = re.compile(r"~~.+~~")
_HOMES = {"NOTICE": k.NOTICE_KEYS, "HEAD": k.HEAD_KEYS, "TAIL": k.TAIL_KEYS}


class Fields:
    """Reads the values of one file. Most recur, so those that raised no finding are remembered."""

    def __init__(self, forms: Forms, symbols: Container[str], *, pasted: bool = False) -> None:
        self.forms = forms
        self.pasted = pasted  # into the text of a mail
        self.symbols = symbols
        self.clean: defaultdict[v.Reader, dict[str, Any]] = defaultdict(dict, _CLEAN_FIGURES)

    def value(self, read: v.Reader, key: str, text: str, line: int, findings: list[Finding]) -> Any:
        """The value, or None if it is bad."""
        if self.pasted and _HIDDEN.search(text):
            findings.append(Finding(m.PARTLY_HIDDEN(value=text), line, key))
            return None
        warnings: list[Phrase] = []
        try:
            value = read(text, warnings.append)
        except FindingError as error:
            findings.append(Finding(_true_cause(read, text, error.finding.phrase), line, key))
            return None
        if isinstance(value, str):
            warnings += _traces_of_mail(value, is_remark=read is v.remark)
        if read is v.symbol and value not in self.symbols:
            warnings.append(m.UNUSUAL_SYMBOL(value=value))
        for phrase in warnings:
            if phrase.code == NONSTANDARD:
                self.forms.note(phrase, line, key)
            else:
                findings.append(Finding(phrase, line, key))
        if not warnings and len(clean := self.clean[read]) < _REMEMBERED_PER_READER:
            clean[text] = value
        return value

    def read(
        self, section: Section, table: Mapping[str, k.Key], findings: list[Finding], skip: Container[str] = ()
    ) -> dict[str, Any]:
        """The good values of a section, by key. Remarks, which may repeat, are left to the caller."""
        values = {}
        clean = self.clean
        for key, text, line in single_entries(section, findings):
            if key not in table:
                report_unknown(section, key, line, table, findings)
            elif key not in skip and key != "t_remarks":
                read = table[key].read
                value = clean[read].get(text)
                if value is not None or (value := self.value(read, key, text, line, findings)) is not None:
                    values[key] = value
        return values


def _true_cause(read: v.Reader, text: str, symptom: Phrase) -> Phrase:
    """Word turns a minus into a dash, Outlook joins lines, and an export writes a word for an empty cell."""
    if export_damage.is_empty_cell(text):
        return m.EMPTY_CELL_AND_BAD(value=text)
    if export_damage.is_quoted(text):
        return m.QUOTED_AND_BAD(value=text)
    if (joined := k.joined_key(text)) and symptom.wording != m.BAD_CHARACTER.wording:
        return m.JOINED_AND_BAD(key=joined)
    if character := v.foreign_character(text):
        with suppress(FindingError):
            read(mojibake.nearest(text[:200]), lambda warning: None)
            return v.bad_character(text, character).finding.phrase
    return symptom


def _traces_of_mail(text: str, *, is_remark: bool) -> list[Phrase]:
    if joined := k.joined_key(text):
        return [m.JOINED(key=joined)]
    if _MARKS.search(text) and (not is_remark or "~~" in text):
        return [m.MAIL_MARKS]
    if "\xad" in text:
        return [m.SOFT_HYPHEN]
    return [m.NO_BREAK_SPACE] if "\xa0" in text and not mojibake.is_garbled_utf8(text) else []


def single_entries(section: Section, findings: list[Finding]) -> list[tuple[str, str, int]]:
    """Each key's first line. A second is an error (§4.3)."""
    entries = list(zip(section.keys, section.texts, section.lines, strict=True))
    if len(set(section.keys)) == len(entries):
        return entries
    first: dict[str, tuple[str, str, int]] = {}
    for key, text, line in entries:
        if key not in first:
            first[key] = key, text, line
        elif section.name != "NOTICE" or key not in ("t_remarks", "t_adm"):  # t_adm: reported as misplaced
            findings.append(Finding(m.DUPLICATE_KEY(key=key, first=first[key][2], line=line), line, key))
    return list(first.values())


def report_unknown(
    section: Section, key: str, line: int, known: Collection[str], findings: list[Finding]
) -> None:
    """Says what was probably meant, and excuses that from being reported as missing too."""
    if home := _home(key):
        if home in k.PATTERN_PREFIXES and home in section.excused:
            return  # 36 keys in the wrong place are one fault
        right, phrase = home, m.MISPLACED_KEY
        section.excused.add(home if home in k.SUBSECTIONS else key)
    elif key in k.SMS4DC_KEYS and section.name in k.SUBSECTIONS:
        right, phrase = "NOTICE", m.MISPLACED_KEY
        section.excused.add(k.SMS4DC_KEYS[key])
    elif (key in k.SMS4DC_KEYS or key.startswith("t_trg_")) and "t_fragment" not in known:
        right, phrase = k.SMS4DC_KEYS.get(key, "t_old_*"), m.SMS4DC_KEY
        if section.text_of("t_action").upper() == Action.SUPPRESS:
            right = right.replace("t_old_", "t_")
        section.excused.add(right)
    else:
        right = _nearest_key(key[:40], tuple(known)) if len(findings) < limits.SPELLINGS_TRIED else ""
        phrase = m.MISSPELT_KEY if right else m.UNKNOWN_KEY
        section.excused.add(right)
    findings.append(Finding(phrase(key=key, section=section.name, right=right), line, key))


def _home(key: str) -> str | None:
    for name in k.SUBSECTIONS:
        if k.belongs(key, name):
            return name
    return next((name for name, table in _HOMES.items() if key in table), None)


@lru_cache(maxsize=1024)
def _nearest_key(key: str, known: tuple[str, ...]) -> str:
    return next(iter(get_close_matches(key, known, 1, cutoff=0.65)), "")
