"""Translates a notice in SMS4DC's vocabulary into the CR/63 notice that says the same.

Only what has no CR/63 twin is judged here. reword.py puts all other findings back into the sender's words.
"""

import re
from typing import Any, NamedTuple

from intake.language import Phrase
from intake.notices import keys as k
from intake.notices import messages as m
from intake.notices import sms4dc_keys
from intake.notices import values as v
from intake.notices.findings import Finding, FindingError
from intake.notices.model import FULL_ACTIONS, Action, Notice
from intake.notices.parse.fields import Fields, report_unknown, single_entries
from intake.notices.parse.sections import Section
from intake.notices.sms4dc import tv_channels

ENDING = (Action.SUPPRESS, Action.WITHDRAW)  # in CR/63, these name their target by the plain keys

_SHARED = [key for key in k.NOTICE_KEYS if key not in sms4dc_keys.INSTEAD_OF]
_KNOWN = tuple(dict.fromkeys([*_SHARED, *sms4dc_keys.KEYS, *k.WITHOUT_FIELD]))
_TWELFTH_KHZ, _TWELFTH_KHZ_OF_M = 1.302, 1.311
_read_fragment = v.choice(sms4dc_keys.ARTICLE_12_FRAGMENT, *k.PLANS)
_read_direction = v.choice("D", "ND")


def _half_of_site(width: int, example: str) -> v.Reader:
    """`width` is that of the degrees."""
    form = re.compile(rf"[+-][0-9]{{{width + 4}}}")

    def read(text: str, warn: v.Warn) -> str:
        if not form.fullmatch(text):
            raise FindingError(m.BAD_HALF_OF_SITE(value=text, form=f"±{'D' * width}MMSS", example=example))
        try:
            v.site(f"{text}+0000000" if width == 2 else f"+000000{text}", warn)
        except FindingError:
            raise FindingError(m.SITE_OUT_OF_RANGE(value=text)) from None
        return text

    return read


_read_latitude = _half_of_site(2, sms4dc_keys.KEYS["t_lat"].example)
_read_longitude = _half_of_site(3, sms4dc_keys.KEYS["t_long"].example)
_read_colour = v.choice(*sms4dc_keys.COLOURS, *sms4dc_keys.COLOURS.values())


def _why_no_carrier(hertz: int, system: str) -> Phrase:
    if tv_channels.is_l_in_band_1(hertz, system):
        carriers = [v.show_frequency(one) for one in tv_channels.L_CARRIERS_IN_BAND_1]
        return m.L_IN_BAND_I(value=v.show_frequency(hertz), choices=carriers)
    return m.NEITHER_CENTRE_NOR_CARRIER(value=v.show_frequency(hertz))


class _Line(NamedTuple):
    text: str
    number: int


class Translation:
    """`section` is the CR/63 notice, and `findings` what was wrong on the way, in the sender's words."""

    def __init__(self, original: Section, fields: Fields) -> None:
        self.original, self.fields, self.findings = original, fields, original.findings
        self.section = Section(original.name, original.line, children=original.children)
        self.notice_type = original.text_of("t_notice_type").upper()
        self.action = original.text_of("t_action").upper()
        self.written: dict[str, str] = {}  # the sender's key, for each of CR/63
        self._is_part_b = self.action == Action.PARTB or self.notice_type == "TB3"
        self._given = self._single_lines()
        self._fragment: str | None = None
        self._translate()

    def cr63_name(self, key: str) -> str:
        name = (sms4dc_keys.KEYS[key].becomes if key in sms4dc_keys.KEYS else None) or key
        name = name.replace("freq_assgn", "freq_vcarr") if self.notice_type == "T02" else name
        return name.replace("t_old_", "t_") if self.action in ENDING else name

    def _single_lines(self) -> dict[str, _Line]:
        """One writer gives the type twice."""
        original, once = self.original, Section(self.original.name, self.original.line)
        for key, text, line in zip(original.keys, original.texts, original.lines, strict=True):
            if key == "t_remarks":
                self.section.add(key, text, line)
            elif key != "t_notice_type" or key not in once.keys or text.upper() != self.notice_type:
                once.add(key, text, line)
        return {key: _Line(text, line) for key, text, line in single_entries(once, self.findings)}

    def _translate(self) -> None:
        self.fields.forms.note(m.SMS4DC_VOCABULARY, self.original.line)
        for key, line in self._given.items():
            self._take(key, line)
        self._plan()
        self._offset()
        for latitude, longitude in sms4dc_keys.SITES.items():
            self._site(latitude, longitude)
        if self.notice_type in sms4dc_keys.TYPES and "t_action" not in (*self._given, *self.original.excused):
            self._refuse(m.MISSING_ACTION(choices=list(sms4dc_keys.TYPES[self.notice_type])), "t_action")
        for names in self.original.excused:
            self.section.excused.update(map(self.cr63_name, names.split("/")))

    def _take(self, key: str, line: _Line) -> None:
        """The keys that are not taken one by one are left to the steps that follow."""
        if key in k.WITHOUT_FIELD:
            self.fields.forms.note_among(m.WITHOUT_FIELD, line.number, key)
        elif key in sms4dc_keys.INSTEAD_OF and not (key == "t_plan" and self._is_part_b):
            right = sms4dc_keys.INSTEAD_OF[key]
            self._refuse(m.DIGITAL_OFFSET if key == "t_offset" else m.CR63_KEY(key=key, right=right), key)
            self.original.excused.add(right)
        elif key not in _KNOWN and key != "t_plan":
            report_unknown(self.original, key, line.number, _KNOWN, self.findings)
        elif key == "t_trg_freq_assgn" and self.action == Action.ADD:  # ignored, and so unchecked
            self._put(key, line.text)
        elif key.endswith("freq_assgn") and key in sms4dc_keys.KEYS:
            self._frequency(key)
        elif key == "t_color":
            colour = self._read(key, _read_colour)
            self._put(key, sms4dc_keys.COLOURS.get(colour, colour))
        elif key == "t_notice_type" and self.notice_type in sms4dc_keys.TYPES:
            self._put(key, sms4dc_keys.ANY_TYPE)
        elif key == "t_action" and self.notice_type in sms4dc_keys.TYPES:
            self._put(key, self._read(key, v.choice(*sms4dc_keys.TYPES[self.notice_type])))
        elif key in _SHARED or key in ("t_site_name", "t_trg_adm_ref_id"):
            self._put(key, line.text)

    def _read(self, key: str, read: v.Reader) -> Any:
        """None if it is absent or bad."""
        if (line := self._given.get(key)) is None:
            return None
        value = self.fields.value(read, key, line.text, line.number, self.findings)
        if value is None:
            self.section.excused.add(self.cr63_name(key))
        return value

    def _put(self, key: str, text: str | None) -> None:
        name = self.cr63_name(key)
        if text is None:
            return
        if name not in self.written:
            self.written[name] = key
            self.section.add(name, text, self._given[key].number)
        elif text != self.section.text_of(name):
            self._refuse(m.DISAGREES(key=key, other=self.written[name]), key)

    def _refuse(self, phrase: Phrase, key: str) -> None:
        line = self._given.get(key)
        self.findings.append(Finding(phrase, line.number if line else self.original.line, key))
        self.section.excused.add(self.cr63_name(key))

    def _require(self, key: str) -> None:
        if not any(key in names.split("/") for names in self.original.excused):
            self._refuse(m.MISSING_KEY(key=key, example=sms4dc_keys.KEYS[key].example), key)

    def _plan(self) -> None:
        if "t_fragment" not in self._given:
            self._require("t_fragment")
        self._fragment = self._read("t_fragment", _read_fragment)
        if self._fragment != sms4dc_keys.ARTICLE_12_FRAGMENT:
            self._put("t_fragment", self._fragment)
        elif self.action == Action.PARTB:
            self._refuse(m.NO_PART_B(choices=list(k.PLANS)), "t_fragment")
        plan = self._given.get("t_plan") if self._is_part_b else None
        if plan and self._fragment in k.PLANS and plan.text.upper() != self._fragment:
            self._refuse(m.DISAGREES(key="t_plan", other="t_fragment"), "t_plan")

    def _frequency(self, key: str) -> None:
        """Translates a frequency. A target's stays as it is, because only the register knows its system."""
        hertz, system = self._read(key, v.frequency), self.original.text_of("t_tran_sys").upper()
        if hertz is None:
            return
        if key == "t_freq_assgn" and self.notice_type == "T02" and self.action in FULL_ACTIONS:
            carrier = tv_channels.carrier(hertz, system)
            if carrier is None:
                self._refuse(_why_no_carrier(hertz, system), key)
                return
            if carrier != hertz and system:
                said = m.CENTRE_READ(value=v.show_frequency(hertz), carrier=v.show_frequency(carrier))
                self.fields.forms.note(said, self._given[key].number, key)
            hertz = carrier
        self._put(key, v.show_frequency(hertz))

    def _offset(self) -> None:
        twelfths, kilohertz = self._read("t_oset_v_12", v.whole_number), self._read("t_oset_v_khz", v.number)
        twelfth = _TWELFTH_KHZ_OF_M if self.original.text_of("t_tran_sys").upper() == "M" else _TWELFTH_KHZ
        self._put("t_oset_v_12", None if twelfths is None else str(twelfths))
        self._put("t_oset_v_khz", None if kilohertz is None else str(round(kilohertz / twelfth)))

    def _site(self, latitude: str, longitude: str) -> None:
        if self.action == Action.ADD and latitude == "t_trg_lat":  # ignored, and so unchecked
            if given := [key for key in (latitude, longitude) if key in self._given]:
                self._put(given[0], self._given[given[0]].text)
            return
        north, east = self._read(latitude, _read_latitude), self._read(longitude, _read_longitude)
        if north and east:
            self._put(latitude, north + east)
        elif (latitude in self._given) != (longitude in self._given):
            self._require(longitude if latitude in self._given else latitude)

    def complete(self, notice: Notice) -> None:
        """What is left to do once the CR/63 notice has been read."""
        self._check_direction(notice)
        notice.may_give_centre = self.notice_type != "T01"
        if self._fragment == sms4dc_keys.ARTICLE_12_FRAGMENT and notice.action in (
            Action.COORDINATION,
            Action.ADMINID,
        ):
            notice.values["t_plan"] = k.ARTICLE_12  # with no t_plan, these two would search the Plans too
        # If this notice is rejected, so are later notices with an identifier from any of its keys.
        notice.keys, notice.lines = notice.keys + self.original.keys, notice.lines + self.original.lines
        notice.findings += self.findings
        notice.texts = self.section.texts + self.original.texts if notice.findings else ()

    def _check_direction(self, notice: Notice) -> None:
        direction = self._read("t_ant_dir", _read_direction)
        if notice.action not in FULL_ACTIONS:
            return
        silent = k.NOT_RADIATED.get(notice.values.get("t_polar", ""), ())
        diagrams = [name for name in ("ANT_DIAGR_H", "ANT_DIAGR_V") if name not in silent]
        if direction == "D" and not any(
            name in (*self.section.children, *self.section.excused) for name in diagrams
        ):
            self._refuse(m.MISSING_DIAGRAM(section=diagrams[0]), "t_ant_dir")
        shaped = [name for name in diagrams if len(set(notice.values.get(name, ()))) > 1]
        if direction == "ND" and shaped:
            self._refuse(m.NOT_FLAT(section=shaped[0]), "t_ant_dir")
