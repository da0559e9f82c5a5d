"""Hands a row to the notice reader, and says its findings by row and column.

The row goes in as keys and texts, and never as lines. So no cell can add a key or a section.
"""

from intake.language import Phrase
from intake.notices import keys as k
from intake.notices import messages as m
from intake.notices.findings import Finding, Forms
from intake.notices.model import Action, Notice, is_adding_conform
from intake.notices.parse.fields import Fields
from intake.notices.parse.scanner import AZIMUTH_KEYS
from intake.notices.parse.sections import Section
from intake.notices.reader import Policy
from intake.notices.rules.notice import check_notice
from intake.notices.rules.symbols import current_symbols
from intake.notices.table import messages as t
from intake.notices.table.columns import SITE, Columns, Meaning
from intake.notices.table.rows import Entry

KEYS = k.NOTICE_KEYS | k.SUBSECTIONS
PLACE = (*(kind.frequency_key() for kind in k.NOTICE_TYPES.values()), SITE)
NAMES = ("t_adm_ref_id", *PLACE)  # by which a notice can identify an assignment
CARRIED: dict[Action, set[str]] = {
    action: {name for name, key in KEYS.items() if key.use(action) not in (k.IGNORED, k.FORBIDDEN)}
    for action in k.ACTIONS
}


def action_of(entry: Entry) -> Action | None:
    """Returns None if it is missing or bad."""
    written = entry.text("t_action").upper()
    return Action(written) if written in k.ACTIONS else None


def with_prefix(prefix: str, key: str) -> str:
    return prefix + key.removeprefix("t_")


def names_a_source(entry: Entry) -> bool:
    return any(with_prefix("t_plan_", key) in entry.given for key in NAMES)


def keep_what_it_may_carry(entry: Entry, action: Action) -> None:
    """This lets any action be typed into a full row. The row of a CONFORM is the assignment to copy."""
    given = entry.given
    if action == Action.CONFORM:
        if not names_a_source(entry):
            given |= {with_prefix("t_plan_", key): given[key] for key in NAMES if key in given}
        if is_adding_conform(action, given):
            given = {key: one for key, one in given.items() if key not in PLACE}
    entry.given = {key: one for key, one in given.items() if key in CARRIED[action]}


class Judge:
    def __init__(self, columns: Columns, policy: Policy) -> None:
        self._columns, self._policy = columns, policy
        self._fields = Fields(Forms(policy.strict), current_symbols(policy.symbols_file))

    def notice(self, entry: Entry) -> Notice:
        """The notice has the row as its number, and each finding has a column as its line."""
        section = _section(entry)
        if (written := entry.text("t_notice_type")).upper() in k.SMS4DC_TYPES:  # A table is in CR/63's terms.
            refusal = Finding(m.UNSUPPORTED_TYPE(value=written), key="t_notice_type")
            return Notice(number=entry.row, line=0, values={}, findings=[refusal])
        notice = check_notice(entry.row, section, self._fields, areas_file=self._policy.areas_file)
        # We write every other value in its standard form, so there is nothing to say of those.
        if foreign := self._fields.forms.found.pop(m.FOREIGN_REMARK.wording, None):
            notice.findings.append(foreign)
        return notice

    def for_the_table(self, finding: Finding, row: int) -> Finding:
        key, heading = finding.key or "", self._columns.headings.get(finding.line or 0)
        phrase = finding.phrase
        if reworded := t.REWORDED.get(phrase.wording):
            phrase = reworded(**phrase.parameters)
        if (key, finding.code) == (SITE, "missing-key") and Meaning(
            SITE
        ) not in self._columns.meanings.values():
            phrase = t.HALF_A_SITE
        if "@azm" in key and not (heading and self._columns.meanings[finding.line or 0].part):
            phrase = _at_its_azimuth(phrase, key)
        return Finding(phrase, row, heading or self._columns.heading_of(key), strict=finding.strict)


def _at_its_azimuth(phrase: Phrase, key: str) -> Phrase:
    return t.AT_AZIMUTH(azimuth=key.partition("@azm")[2], message=phrase)._replace(code=phrase.code)


def _section(entry: Entry) -> Section:
    section = Section("NOTICE", line=0, excused=set(entry.unreadable))
    for name, (texts, columns) in entry.given.items():
        if name in k.SUBSECTIONS:
            keys = AZIMUTH_KEYS.get(name) or [k.KEY_PREFIXES[name]] * len(texts)
            section.children[name] = Section(name, line=columns[0], keys=keys, texts=texts, lines=columns)
        elif name == "t_remarks":
            section.children["REMARKS"] = Section(
                "REMARKS", columns[0], keys=[name] * len(texts), texts=texts, lines=columns
            )
        elif name in KEYS:
            section.add(name, texts[0], columns[0])
    return section
