"""Turns one NOTICE section into a Notice, with every finding that needs no register."""

from collections.abc import Container
from pathlib import Path

from intake.language import Phrase
from intake.notices import export_damage, sms4dc_keys
from intake.notices import keys as k
from intake.notices import messages as m
from intake.notices.findings import Finding, by_line
from intake.notices.model import FULL_ACTIONS, Action, Notice
from intake.notices.parse.fields import Fields
from intake.notices.parse.sections import EVERYTHING, Section
from intake.notices.parse.subsections import read_coordination, read_pattern, read_remarks
from intake.notices.rules import required_keys
from intake.notices.rules.consistency import check_agreement
from intake.notices.rules.plausibility import check_transmitter


def check_notice(
    number: int, section: Section, fields: Fields, importing: bool = False, areas_file: Path | None = None
) -> Notice:
    notice_type = section.text_of("t_notice_type").upper()
    if notice_type and notice_type not in k.NOTICE_TYPES and notice_type not in sms4dc_keys.TYPES:
        notice = _unsupported(number, section, _why_not(notice_type), "t_notice_type")
    elif sms4dc_keys.is_sms4dc(section.keys, notice_type, has_empty_fragment=section.has_empty_fragment):
        notice = _check_sms4dc(number, section, fields, importing, areas_file)
    else:
        notice = _check(number, section, fields, importing, areas_file)
    if notice.texts and not notice.vocabulary:
        _note_sms4dc_names(notice, section)
    return notice


def _why_not(notice_type: str) -> Phrase:
    if export_damage.is_quoted(notice_type):
        return m.QUOTED_AND_BAD(value=notice_type)
    if notice_type == sms4dc_keys.CONFORM_TYPE:
        return m.SMS4DC_TYPE(value=notice_type)
    phrase = m.UNSUPPORTED_TB if notice_type.startswith(sms4dc_keys.ANY_TYPE) else m.UNSUPPORTED_TYPE
    return phrase(value=notice_type, choices=list(sms4dc_keys.TYPES))


def _note_sms4dc_names(notice: Notice, section: Section) -> None:
    """Notes the identifiers of an SMS4DC notice that we could not translate.

    Later notices with the same identifiers depend on it, and must be rejected too.
    """
    for latitude, longitude in sms4dc_keys.SITES.items():
        if latitude in section.keys:
            notice.keys, notice.lines = [*notice.keys, "t_geo_coords"], [*notice.lines, notice.line]
            notice.texts = [*notice.texts, section.text_of(latitude) + section.text_of(longitude)]
            notice.may_give_centre = True


def _check_sms4dc(
    number: int, section: Section, fields: Fields, importing: bool, areas_file: Path | None
) -> Notice:
    system = section.text_of("t_tran_sys").upper()
    if system.startswith("T"):
        return _unsupported(number, section, m.DIGITAL_SYSTEM(value=system), "t_tran_sys")
    if section.text_of("t_action").upper() == Action.CONFORM:
        return _unsupported(number, section, m.SMS4DC_TYPE(value=Action.CONFORM), "t_action")
    # Here, so that `check` starts no slower for a CR/63 file.
    from intake.notices.sms4dc.reword import Rewording
    from intake.notices.sms4dc.translate import Translation

    translation = Translation(section, fields)
    notice = _check(number, translation.section, fields, importing, areas_file)
    words = notice.vocabulary = Rewording(translation)
    notice.findings = [reworded for finding in notice.findings for reworded in words.findings(finding)]
    translation.complete(notice)
    notice.findings.sort(key=by_line)
    return notice


def _check(number: int, section: Section, fields: Fields, importing: bool, areas_file: Path | None) -> Notice:
    notice = Notice(
        number=number,
        line=section.line,
        values={},
        findings=section.findings,
        keys=section.keys,
        lines=section.lines,
    )
    notice_type, action = section.text_of("t_notice_type").upper(), section.text_of("t_action").upper()
    notice.station = section.text_of("t_stn_name") or None
    is_open = notice_type == sms4dc_keys.ANY_TYPE
    polar = section.text_of("t_polar").upper()
    shape = required_keys.Shape(
        notice_type=notice_type,
        action=action if is_open or action in k.ACTIONS else "",
        polar=polar if polar in k.NOT_RADIATED else "",
        present=frozenset((*section.keys, *section.children)),
        importing=importing,
    )
    unwanted = required_keys.unwanted(shape)
    for name, phrase in unwanted.items():
        line = section.children[name].line if name in section.children else notice.line_of(name)
        notice.findings.append(Finding(phrase, line, name))
    notice.values = fields.read(
        section, k.TRANSLATED_KEYS if is_open else k.NOTICE_KEYS, notice.findings, skip=unwanted
    )
    _read_subsections(notice, section, fields, skip=unwanted)
    _report_missing(notice, section, shape)
    check_agreement(notice, section)
    if shape.action in FULL_ACTIONS:
        check_transmitter(notice, section, areas_file)
    if importing and notice.action not in (Action.ADD, ""):
        notice.report(m.IMPORT_NEEDS_ADD, "t_action")
    if notice.findings:
        notice.findings.sort(key=by_line)
        notice.texts = section.texts
    return notice


def _unsupported(number: int, section: Section, why: Phrase, key: str) -> Notice:
    """Another service has other keys, so nothing else that we could say would be right."""
    notice = Notice(
        number=number,
        line=section.line,
        values={},
        findings=[],
        keys=section.keys,
        lines=section.lines,
        texts=section.texts,
    )
    notice.station = section.text_of("t_stn_name") or section.text_of("t_site_name") or None
    notice.report(why, key)
    action = section.text_of("t_action").upper()
    if action in k.ACTIONS:
        notice.values["t_action"] = action
    return notice


def _read_subsections(notice: Notice, section: Section, fields: Fields, skip: Container[str]) -> None:
    for name, child in section.children.items():
        if name in skip or name == "REMARKS":
            continue
        read = read_coordination if name == "COORDINATION" else read_pattern
        if (value := read(child, fields, notice.findings)) is not None:
            notice.values[name] = value
        if child.excused:
            section.excused |= child.excused
    if "t_remarks" in section.keys or "REMARKS" in section.children:
        notice.values["t_remarks"] = read_remarks(section, fields, notice.findings)


def _report_missing(notice: Notice, section: Section, shape: required_keys.Shape) -> None:
    if EVERYTHING in section.excused:
        return
    if section.excused:
        shape = shape._replace(present=shape.present | section.excused)
    for name, phrase in required_keys.missing(shape):
        notice.findings.append(Finding(phrase, section.line, name))
    if shape.action == Action.COORDINATION:
        listed = section.children.get("COORDINATION")
        if listed and not listed.keys and not listed.excused:
            notice.findings.append(Finding(m.MISSING_COORDINATION, listed.line, "t_adm"))
