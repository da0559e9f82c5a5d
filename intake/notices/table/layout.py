"""The columns of our own tables: the template, the register's workbook, and the form."""

from typing import NamedTuple

from intake.language import Phrase
from intake.notices import keys as k
from intake.notices import values as v
from intake.notices.json_form import JSON_NAMES
from intake.notices.labels import label_of
from intake.notices.model import Action
from intake.notices.table.columns import HALVES, LATITUDE, LONGITUDE, MEANINGS, SITE
from intake.notices.table.judging import CARRIED, KEYS

_HALVES = {LATITUDE: Phrase("Latitude"), LONGITUDE: Phrase("Longitude")}
_EXAMPLES = {LATITUDE: "46°12'30\"N", LONGITUDE: "6.14583", "coordination": "F D I"}
_FIGURES = {"eff_hgt": "300 280 255 …", "attn_h": "0 0 1.5 …", "attn_v": "0 0 1.5 …"}


class Column(NamedTuple):
    name: str
    key: str
    label: Phrase
    example: str
    choices: tuple[str, ...]

    @property
    def is_pattern(self) -> bool:
        return self.key in k.PATTERN_PREFIXES

    @property
    def only(self) -> str | None:
        """The notice type that has it, unless both have."""
        return KEYS[self.key].only

    @property
    def is_a_date(self) -> bool:
        return KEYS[self.key].read is v.day

    @property
    def is_text(self) -> bool:
        """A spreadsheet must leave it as it is typed. It would make 1 of 001, and a sum of a site."""
        if self.key in k.SUBSECTIONS or KEYS[self.key].read is v.site:
            return self.name not in HALVES
        return isinstance(KEYS[self.key].read(KEYS[self.key].example, lambda warning: None), str)


def column(name: str) -> Column:
    key = MEANINGS[name].key
    read = KEYS[key].read
    return Column(
        name=name,
        key=key,
        label=_HALVES.get(name) or label_of(key),
        example=(_EXAMPLES | _FIGURES).get(name, KEYS[key].example),
        choices=tuple(k.ACTIONS) if key == "t_action" else read.choices if isinstance(read, v.Choice) else (),
    )


def columns_for(*actions: Action) -> list[Column]:
    """Returns a column for each key that these actions may carry, with the site as two."""
    carried = set[str]().union(*(CARRIED[action] for action in actions))
    keys = sorted((key for key in KEYS if key in carried), key=_rank)
    return [column(name) for key in keys for name in (HALVES if key == SITE else [JSON_NAMES[key]])]


def _rank(key: str) -> int:
    """The action comes first, and what is seldom needed last."""
    if key.startswith(("t_old_", "t_plan_")) or key == "t_assgn_id":
        return 3
    return {"t_action": 0, "t_remarks": 2, "t_d_adm_ntc": 2}.get(key, 1)
