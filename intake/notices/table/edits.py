"""A row that names an assignment by its Bureau number, held against the register.

| The row has                            | What we do                                                     |
|----------------------------------------|----------------------------------------------------------------|
| No action, and no edit                 | It gives no notice.                                            |
| No action, and an edit                 | An error that gives both values.                               |
| An action                              | We write the identifiers from the register, and not the row.   |
| An action that does not carry the edit | An error that gives both values.                               |
| MODIFY, and no column for a value      | The value stays. Only an empty cell takes it away.             |
"""

from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

from intake import limits
from intake.language import Phrase
from intake.notices import keys as k
from intake.notices import messages as m
from intake.notices.findings import FindingError
from intake.notices.model import Action, Notice
from intake.notices.parse.sections import EVERYTHING
from intake.notices.table import judging
from intake.notices.table import messages as t
from intake.notices.table.columns import VERSION, Columns
from intake.notices.table.judging import KEYS, NAMES, PLACE, with_prefix
from intake.notices.table.rows import Entry, Given, texts_of

Values = Mapping[str, Any]  # by key, as the notice reader gives them

_SERIAL = "t_adm_ref_id"
_FIXED = ("t_plan", "t_notice_type")
OF_THE_NOTICE = ("t_remarks", "t_d_adm_ntc")  # and not of the transmitter
_UNREADABLE = object()
_OF_THE_RECORDED = {Action.SUPPRESS: t.ENDS_BOTH, Action.CONFORM: t.COPIES_THE_RECORDED}


class Known(NamedTuple):
    """An assignment. Each version has its Plan, type and serial too. An ended one has no version."""

    assgn_id: str
    recorded: Values | None
    pending: Values | None


class Register(NamedTuple):
    """An administration's own assignments."""

    find: Callable[[Collection[str]], Mapping[str, Known]]  # by their numbers
    state: str  # changes whenever they may have changed


class Edits:
    """Compares one row with its version. Make it only for an assignment that is live."""

    def __init__(self, entry: Entry, columns: Columns, known: Known) -> None:
        self._entry, self._columns, self._known = entry, columns, known
        self._is_recorded = bool(known.recorded) and entry.text(VERSION).lower() == "recorded"
        self._version = (known.recorded if self._is_recorded else known.pending or known.recorded) or {}
        self._restore_remarks()
        self._restore_decimal_points()
        compared = (columns.keys & self._version.keys()) - entry.unreadable
        self._edited = {
            key: entry.given.get(key) for key in KEYS if key in compared and not self._is_unchanged(key)
        }

    def _restore_remarks(self) -> None:
        """Our CSV joins the remarks with blanks, and a workbook cuts what is too long for a cell."""
        written, stored = self._entry.given.get("t_remarks"), self._version["t_remarks"]
        if written and " ".join(written.texts) == " ".join(stored)[: limits.CELL_LENGTH].rstrip():
            self._entry.given["t_remarks"] = Given(list(stored), written.columns[:1] * len(stored))

    def _restore_decimal_points(self) -> None:
        """A French spreadsheet saves our 99.125 as 99,125. By itself, that could be 99125."""
        for key, given in self._entry.given.items():
            if "," in "".join(given.texts) and self._version.get(key) and _value(key, given) is _UNREADABLE:
                stored = texts_of(key, self._version[key])
                if [text.replace(",", ".") for text in given.texts] == stored:
                    self._entry.given[key] = given._replace(texts=stored)

    def _is_unchanged(self, key: str) -> bool:
        return bool(_value(key, self._entry.given.get(key)) == _or_none(self._version[key]))

    def refuse_all(self) -> None:
        """For a row with no action."""
        for key in self._edited:
            self._report(t.EDIT_IMPOSSIBLE if self._is_impossible(key) else t.EDIT_WITHOUT_ACTION, key)

    def complete(self, action: Action, serial: str | None) -> None:
        """Puts into the row what the register knows. `serial` is what the earlier rows have left."""
        entry, known = self._entry, self._known
        self._check_the_stage(action)
        for key, value in self._version.items():
            if (action == Action.MODIFY and key not in self._columns.keys) or (
                key in _FIXED and not self._plan_is_of_a_source(action, key)
            ):
                self._put(key, value)
        if action != Action.MODIFY:
            # Unless it is edited, the row's list may be that of the other version.
            for key in *OF_THE_NOTICE, *(["COORDINATION"] if action == Action.PARTB else []):
                if key not in self._edited:
                    entry.given.pop(key, None)
            for key in PLACE if action in (Action.ADMINID, Action.CONFORM) else NAMES:
                entry.given.pop(key, None)
        prefix = "t_" if action == Action.SUPPRESS else "t_old_"
        if action == Action.CONFORM and self._version["t_plan"]:
            prefix = "t_plan_"
        in_force = {**(known.recorded or self._version), _SERIAL: serial}
        for key in NAMES:
            if prefix != "t_":
                self._refuse_another_target(with_prefix(prefix, key), in_force[key])
            self._put(with_prefix(prefix, key), None if serial and key != _SERIAL else in_force[key])

    def _refuse_another_target(self, key: str, value: Any) -> None:
        if (given := self._entry.given.get(key)) and _value(key, given) != value:
            edit = t.EDITED(new=given.texts[0], old=" ".join(texts_of(key, value)) or m.NO_VALUE)
            self._entry.report(t.NAMES_ANOTHER(edit=edit), self._columns.heading_of(key))

    def _plan_is_of_a_source(self, action: Action | None, key: str) -> bool:
        return (action, key) == (Action.CONFORM, "t_plan") and not self._version["t_plan"]

    def _put(self, key: str, value: Any) -> None:
        self._entry.given.pop(key, None)
        if (given := Given.of(key, value)).texts:
            self._entry.given[key] = given

    def _check_the_stage(self, action: Action) -> None:
        """Under Article 12 a notice names no Plan. It could then find a Plan's twin of the station."""
        known, heading = self._known, self._columns.heading_of("t_action")
        if action == Action.MODIFY and self._is_recorded and known.pending:
            self._entry.report(t.REPLACES_PENDING(number=known.assgn_id), heading)
        elif action in _OF_THE_RECORDED and known.recorded and self._entry.text(VERSION).lower() == "pending":
            self._entry.report(_OF_THE_RECORDED[action](number=known.assgn_id), heading)
        if action == Action.CONFORM and not (self._version["t_plan"] or judging.names_a_source(self._entry)):
            self._entry.report(t.NO_SOURCE(number=known.assgn_id), heading)
            self._entry.unreadable.add(EVERYTHING)
        elif action == Action.PARTB and not self._version["t_plan"]:
            self._entry.report(t.NO_PART_B(number=known.assgn_id), heading)
        elif action == Action.COORDINATION and not (self._version["t_plan"] or known.pending):
            self._entry.report(t.NOTHING_PENDING(number=known.assgn_id), heading)

    def refuse_what_is_dropped(self, action: Action, notice: Notice) -> None:
        """Reports each edit that the notice does not make, unless its cell has an error already."""
        at_fault = {finding.line for finding in notice.findings if finding.is_error}
        for key, given in self._edited.items():
            if self._is_made(action, notice, key) or (given and at_fault.intersection(given.columns)):
                continue
            if self._is_impossible(key):
                self._report(t.EDIT_IMPOSSIBLE, key)
            elif action == Action.MODIFY:
                if key in k.NOT_RADIATED.get(polar := notice.values.get("t_polar", "M"), ()):
                    self._report(t.EDIT_NOT_RADIATED, key, polar=polar)
            else:
                self._report(t.EDIT_NOT_CARRIED, key, action=action)

    def _is_made(self, action: Action, notice: Notice, key: str) -> bool:
        if given := self._edited[key]:
            return bool(notice.values.get(key) == _value(key, given))
        if action == Action.CONFORM:  # It makes a version of its own, which need not have what the Plan has.
            return key in judging.CARRIED[action] and key not in (*PLACE, *_FIXED)
        return key in OF_THE_NOTICE or (action == Action.MODIFY and not self._is_impossible(key))

    def _is_impossible(self, key: str) -> bool:
        return key in _FIXED or (key == _SERIAL and not self._edited[key])

    def _report(self, phrase: Phrase, key: str, **more: object) -> None:
        given, old = self._edited[key], texts_of(key, self._version[key])
        new, column = (given.texts, given.columns[0]) if given else ([], 0)
        edit = t.EDITED(new=" ".join(new) or m.NO_VALUE, old=" ".join(old) or m.NO_VALUE)
        if given and key in k.PATTERN_PREFIXES and old:
            place = next(at for at, text in enumerate(new) if _figure(key, text) != self._version[key][at])
            edit = t.AT_AZIMUTH(azimuth=10 * place, message=t.EDITED(new=new[place], old=old[place]))
            column = given.columns[place]
        heading = self._columns.headings.get(column) or self._columns.heading_of(key)
        self._entry.report(phrase(edit=edit, **more), heading)


def _or_none(value: Any) -> Any:
    return None if value == () else value


def _value(key: str, given: Given | None) -> Any:
    """Reads a cell as the notice reader would, so that 98,20 is no edit of 98.2."""
    if not given:
        return None
    values = tuple(_figure(key, text) for text in given.texts)
    if _UNREADABLE in values:
        return _UNREADABLE
    if key == "COORDINATION":
        return tuple(sorted(set(values)))
    return values if key in k.PATTERN_PREFIXES or key == "t_remarks" else values[0]


def _figure(key: str, text: str) -> Any:
    try:
        return KEYS[key].read(text, lambda warning: None)
    except FindingError:
        return _UNREADABLE
