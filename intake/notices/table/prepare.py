"""From the rows of a table to a notice file, or to all the findings that stand in its way."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from intake import clock, limits
from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.findings import Finding, by_line, has_error
from intake.notices.model import Action, Notice
from intake.notices.parse.sections import EVERYTHING
from intake.notices.reader import Policy
from intake.notices.rules.duplicates import report_clashes
from intake.notices.table import judging, prepared_file
from intake.notices.table import messages as t
from intake.notices.table.cells import Row, Table
from intake.notices.table.columns import ADM, Columns
from intake.notices.table.edits import Edits, Known, Register
from intake.notices.table.rows import Entry, RowReader
from intake.text import first_few

_ROW, _CELL = Phrase("Row {row}"), Phrase("Row {row}, column {column}")
_WARNINGS_IN_THE_FILE, _HIDDEN_NAMED, _ROWS_AT_A_TIME = 50, 20, 500


class Prepared(NamedTuple):
    data: bytes | None  # None if there is an error
    findings: list[Finding]  # Each has the row as its line, and the column's heading as its key.

    def findings_as_json(self, language: str = "en") -> list[dict[str, Any]]:
        return [
            {
                "severity": one.severity,
                "code": one.code,
                "row": one.line,
                "column": one.key,
                "message": one.message(language),
            }
            for one in self.findings
        ]


def place_of(finding: Finding) -> Phrase | None:
    return (_CELL if finding.key else _ROW)(row=finding.line, column=finding.key) if finding.line else None


def prepare(
    table: Table | Finding,
    *,
    source: str,
    adm: str,
    policy: Policy,
    register: Register | None = None,
    language: str = "en",
) -> Prepared:
    """`source` names the table. `language` is that of the warnings which the file carries."""
    if isinstance(table, Finding):
        return Prepared(data=None, findings=[table])
    work = _Preparing(table, adm=adm, policy=policy, register=register)
    work.read_rows()
    on_values = work.findings_on_values()
    findings = sorted([*work.findings, *on_values], key=by_line)
    if has_error(findings):
        return Prepared(data=None, findings=findings)
    carried = [*work.findings, *filter(_is_lost_in_writing, on_values)]
    notes = prepared_file.Notes(source=source, warnings=_as_lines(carried, language))
    data = prepared_file.whole(
        work.written,
        adm=adm,
        sent=clock.now().date(),
        notes=notes,
        state=register.state if register else None,
    )
    if len(data) > policy.max_bytes:
        return Prepared(data=None, findings=[Finding(t.TOO_LARGE(limit=policy.max_bytes))])
    return Prepared(data=data, findings=findings)


def _is_lost_in_writing(warning: Finding) -> bool:
    """The check of the file repeats a warning on a value, unless the file has that value in another form."""
    said = warning.phrase.parameters.get("message", warning.phrase)
    return warning.code == "ignored" or getattr(said, "wording", None) == m.POINT_FOR_THOUSANDS.wording


def _as_lines(warnings: list[Finding], language: str) -> list[str]:
    listed = sorted(warnings, key=by_line)[:_WARNINGS_IN_THE_FILE]
    if rest := len(warnings) - len(listed):
        listed.append(Finding(t.MORE_WARNINGS(count=rest)))
    return [
        f"{place.say(language)}: {one.message(language)}"
        if (place := place_of(one))
        else one.message(language)
        for one in listed
    ]


class _Preparing:
    def __init__(self, table: Table, *, adm: str, policy: Policy, register: Register | None) -> None:
        self._table, self._adm, self._register = table, adm, register
        self._columns = Columns(table)
        self._reader, self._judge = RowReader(self._columns), judging.Judge(self._columns, policy)
        self.findings = list(self._columns.findings)  # on the table, and not on its values
        self.written: list[str] = []
        self._notices: list[Notice] = []
        self._whole: list[Notice] = []  # those whose cells could all be read
        self._count = 0  # of the errors
        self._uncompared = 0
        self._earlier: dict[str, Notice] = {}  # the last notice about each assignment
        self._serials: dict[str, str] = {}  # that those notices give

    def read_rows(self) -> None:
        rows = self._table.rows
        for start in range(0, len(rows), _ROWS_AT_A_TIME):
            if self._count > limits.ERRORS_PER_FILE:
                self.findings.append(
                    Finding(m.TOO_MANY_ERRORS(limit=limits.ERRORS_PER_FILE), rows[start].number)
                )
                return
            self._read(rows[start : start + _ROWS_AT_A_TIME])
        self._sum_up()

    def _read(self, rows: list[Row]) -> None:
        entries = list(map(self._reader.read, rows))
        known = self._register.find({one.text("t_assgn_id") for one in entries}) if self._register else {}
        for entry in entries:
            self._row(entry, known)
            self.findings += entry.findings
            self._count += sum(finding.is_error for finding in entry.findings)

    def _sum_up(self) -> None:
        numbers, heading = {notice.number for notice in self._notices}, self._columns.row
        if hidden := [str(row.number) for row in self._table.rows if row.hidden and row.number in numbers]:
            self.findings.append(
                Finding(t.HIDDEN_ROWS(rows=first_few(hidden, _HIDDEN_NAMED)), int(hidden[0]))
            )
        if self._table.hidden_sheet:
            self.findings.append(Finding(t.HIDDEN_SHEET(name=self._table.hidden_sheet)))
        if not (self._notices or has_error(self.findings)):
            self.findings.append(Finding(t.NO_NOTICE, heading, self._columns.heading_of("t_action")))
        elif self._uncompared:
            self.findings.append(Finding(t.NOT_COMPARED(count=self._uncompared)))

    def findings_on_values(self) -> list[Finding]:
        report_clashes(self._whole)
        return [
            self._judge.for_the_table(one, notice.number)
            for notice in self._notices
            for one in notice.findings
        ]

    def _row(self, entry: Entry, register: Mapping[str, Known]) -> None:
        if (named := entry.text(ADM).upper()) not in ("", self._adm):
            entry.report(t.OTHER_ADMINISTRATION(named=named, adm=self._adm), self._columns.heading_of(ADM))
            return
        action, number = judging.action_of(entry), entry.text("t_assgn_id")
        if "t_action" in entry.unreadable or ("t_assgn_id" in entry.unreadable and action != Action.ADD):
            return
        if self._register and number and action != Action.ADD:
            self._row_of_the_register(entry, action, register.get(number))
        elif "t_action" in entry.given:
            self._write(entry, action)
        elif number:
            self._uncompared += 1
        elif entry.given:
            entry.report(t.NO_ACTION, self._columns.heading_of("t_action"))

    def _row_of_the_register(self, entry: Entry, action: Action | None, known: Known | None) -> None:
        has_action, number = "t_action" in entry.given, entry.text("t_assgn_id")
        if not (known and (known.recorded or known.pending)):
            phrase = t.UNKNOWN_NUMBER if not known else t.ENDED if has_action else t.ENDED_AND_IDLE
            entry.report(phrase(number=number), self._columns.heading_of("t_assgn_id"))
        elif not has_action:
            Edits(entry, self._columns, known).refuse_all()
        elif not action:
            entry.unreadable.add(EVERYTHING)  # Until we know the action, we cannot say what else it needs.
            self._write(entry, action)
        else:
            edits = Edits(entry, self._columns, known)
            edits.complete(action, self._serial_now(entry, known))
            notice = self._earlier[number] = self._write(entry, action)
            edits.refuse_what_is_dropped(action, notice)
            if action in (Action.MODIFY, Action.ADMINID) and "t_adm_ref_id" in notice.values:
                self._serials[number] = notice.values["t_adm_ref_id"]

    def _serial_now(self, entry: Entry, known: Known) -> str | None:
        """An earlier row may have given the assignment another serial."""
        serial: str | None = (known.pending or known.recorded or {})["t_adm_ref_id"]
        if not (earlier := self._earlier.get(known.assgn_id)):
            return serial
        phrase = t.AFTER_ITS_END if earlier.values.get("t_action") == Action.SUPPRESS else t.SECOND_ROW
        entry.report(phrase(row=earlier.number, number=known.assgn_id), self._columns.heading_of("t_action"))
        return self._serials.get(known.assgn_id, serial)

    def _write(self, entry: Entry, action: Action | None) -> Notice:
        if action:
            judging.keep_what_it_may_carry(entry, action)
        notice = self._judge.notice(entry)
        self._notices.append(notice)
        self._count += sum(finding.is_error for finding in notice.findings)
        if not entry.unreadable:
            self._whole.append(notice)
        if not (self._count or entry.unreadable):
            self.written.append(prepared_file.notice(notice.values, row=entry.row))
        return notice
