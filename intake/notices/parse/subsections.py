"""Reads the sub-sections of a notice: 36-point patterns (A4.5, A4.6), coordination (A3.9), remarks."""

import re
from operator import itemgetter

from intake.notices import keys as k
from intake.notices import messages as m
from intake.notices import values as v
from intake.notices.findings import Finding
from intake.notices.model import AZIMUTHS, Pattern
from intake.notices.parse.fields import Fields, report_unknown, single_entries
from intake.notices.parse.scanner import AZIMUTH_KEYS
from intake.notices.parse.sections import Section

_ANY_AZIMUTH = re.compile(r"[+-]?[0-9]+(?:[.,][0-9]*)?")


def read_pattern(section: Section, fields: Fields, findings: list[Finding]) -> Pattern | None:
    read, keys = k.SUBSECTIONS[section.name].read, AZIMUTH_KEYS[section.name]
    if section.keys == keys:
        try:
            known: Pattern = itemgetter(*section.texts)(fields.clean[read])
            return known
        except KeyError:
            pass  # it has a figure that is new to this file, or not a clean one
    found: list[Finding] = []
    values: dict[str, float] = {}
    clean = fields.clean[read]
    for key, text, line in single_entries(section, found):
        if key in keys:
            values[key] = clean[text] if text in clean else fields.value(read, key, text, line, found)
        else:
            _report_stranger(section, key, line, found)
    _report_missing(section, values, found)
    findings += _one_unusual(found)
    return None if len(values) < len(keys) or None in values.values() else tuple(values[key] for key in keys)


def _report_stranger(section: Section, key: str, line: int, findings: list[Finding]) -> None:
    prefix = k.PATTERN_PREFIXES[section.name]
    stem = key.rstrip("0123456789")
    if key.startswith(prefix) and _ANY_AZIMUTH.fullmatch(key.removeprefix(prefix)):
        findings.append(Finding(m.IGNORED_AZIMUTH(key=key), line, key))
    elif stem != key or "@" in key:
        right = prefix + (key.removeprefix(stem) or "0")
        if stem not in section.excused:  # the same slip on all 36 lines is one fault
            findings.append(Finding(m.MISSPELT_KEY(key=key, section=section.name, right=right), line, key))
        section.excused |= {stem, right}
    else:
        report_unknown(section, key, line, AZIMUTH_KEYS[section.name], findings)


def _report_missing(section: Section, values: dict[str, float], findings: list[Finding]) -> None:
    missing = {
        key: azimuth
        for key, azimuth in zip(AZIMUTH_KEYS[section.name], AZIMUTHS, strict=True)
        if key not in values and key not in section.excused
    }
    if missing:
        key = next(iter(missing))
        phrase = m.MISSING_AZIMUTHS(section=section.name, azimuths=list(missing.values()), key=key)
        findings.append(Finding(phrase, section.line, key))


def _one_unusual(findings: list[Finding]) -> list[Finding]:
    """A pattern in the wrong unit earns one warning, not 36."""
    unusual = [finding for finding in findings if finding.code == "unusual-value"]
    return [finding for finding in findings if finding.code != "unusual-value"] + unusual[:1]


def read_coordination(section: Section, fields: Fields, findings: list[Finding]) -> tuple[str, ...]:
    symbols = set()
    clean = fields.clean[v.symbol]
    for key, text, line in zip(section.keys, section.texts, section.lines, strict=True):
        if key != "t_adm":
            report_unknown(section, key, line, ["t_adm"], findings)
        elif symbol := clean.get(text) or fields.value(v.symbol, key, text, line, findings):
            symbols.add(symbol)
    return tuple(sorted(symbols))


def read_remarks(notice: Section, fields: Fields, findings: list[Finding]) -> tuple[str, ...]:
    """The notice's own and those of <REMARKS>, in the order of the file."""
    entries = []
    for section in filter(None, (notice, notice.children.get("REMARKS"))):
        for key, text, line in zip(section.keys, section.texts, section.lines, strict=True):
            if key == "t_remarks":
                entries.append((line, text))
            elif section is not notice:
                report_unknown(section, key, line, ["t_remarks"], findings)
    entries.sort(key=itemgetter(0))  # by the line alone, since the remarks of a table all have one
    remarks = [fields.value(v.remark, "t_remarks", text, line, findings) for line, text in entries]
    return tuple(filter(None, remarks))
