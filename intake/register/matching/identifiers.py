"""What a notice says about the assignment that it means (A4.2, A7.V)."""

import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import product
from typing import Any, NamedTuple

from intake.notices import values as v
from intake.notices.findings import FindingError
from intake.notices.keys import KINDS
from intake.notices.model import Action, Characteristics, Notice, Site
from intake.notices.rules.required_keys import SOURCE_PREFIXES, identifier_prefixes
from intake.notices.sms4dc import tv_channels
from intake.register.assignment import Assignment, Name, Place

_MOST_NAMED = 6  # three keys of each kind, each twice


class Identifiers(NamedTuple):
    serial: str | None
    frequency: int | None
    site: Site | None
    # The keys that gave them, for pointing at a line.
    serial_key: str | None
    frequency_key: str | None
    site_key: str | None
    may_be_centre: bool = False  # the frequency, which is then read by each candidate's own system

    @property
    def place(self) -> Place | None:
        return (self.frequency, *self.site) if self.frequency and self.site else None

    @property
    def name(self) -> Name | None:
        """What the search goes by."""
        return self.serial or self.place

    def readings(self) -> list["Identifiers"]:
        """With each frequency that may be meant."""
        if not (self.may_be_centre and self.frequency):
            return [self]
        return [self._replace(frequency=hertz) for hertz in tv_channels.readings(self.frequency)]

    def meant_for(self, one: Assignment) -> "Identifiers":
        if self.may_be_centre and self.frequency and one.notice_type == "T02":
            for content in (version.content for version in reversed(one.live_versions)):
                read = self._replace(frequency=tv_channels.carrier(self.frequency, content.tran_sys))
                if read.frequency and read.fits(content):
                    return read
        return self

    def fits(self, content: Characteristics) -> bool:
        return self.frequency in (None, content.frequency) and self.site in (None, content.site)

    def only_old(self) -> "Identifiers":
        """Without the plain frequency and site, which on a MODIFY are the new ones."""
        frequency = self.frequency if (self.frequency_key or "").startswith("t_old_") else None
        return self._replace(
            frequency=frequency, site=self.site if self.site_key == "t_old_geo_coords" else None
        )


def of_target(notice: Notice) -> Identifiers:
    return _read(notice, *identifier_prefixes(notice.action))


def of_source(notice: Notice) -> Identifiers:
    return _read(notice, *SOURCE_PREFIXES)


def given(notice: Notice) -> set[Name]:
    """The serial and the place that the notice would give to its assignment."""
    plain = _read(notice, ("t_",), ("t_",))
    if notice.action not in (Action.ADD, Action.MODIFY, Action.CONFORM, Action.ADMINID):
        return set()
    return {name for name in (plain.serial, plain.place) if name}


def ignored_number(notice: Notice) -> int | None:
    """Returns the t_assgn_id of an ADD, which is not among its values."""
    text = notice.written("t_assgn_id") if notice.action == Action.ADD else None
    return int(text) if text and re.fullmatch("[0-9]{1,9}", text) else None


def named(notice: Notice) -> set[Name]:
    """Returns every serial and place in the notice, even in a forbidden, repeated or misspelt key."""
    written: Iterable[tuple[str, Any]] = (
        zip(notice.keys, notice.texts, strict=True) if notice.texts else notice.values.items()
    )
    serials, frequencies, sites = set[Name](), set[int](), set[Site]()
    for key, value in written:
        with suppress(FindingError):
            if "ref" in key:
                serials.add(value)
            elif "freq" in key:
                frequencies.add(v.frequency(value, _unheard) if notice.texts else value)
            elif "geo" in key:
                sites.add(v.site(value, _unheard) if notice.texts else value)
    hertz = sorted(frequencies)[:_MOST_NAMED]
    if notice.may_give_centre:
        hertz = [reading for figure in hertz for reading in tv_channels.readings(figure)]
    pairs = product(hertz, sorted(sites)[:_MOST_NAMED])
    return serials | {(frequency, *site) for frequency, site in pairs}


def of_its_target(notice: Notice, names: set[Name]) -> set[Name]:
    """Returns those of the names in a notice that may be its target's."""
    if notice.action == Action.ADD:
        return set()
    if notice.action in (Action.ADMINID, Action.CONFORM):  # their serial may be the new one
        return names
    return {name for name in names if isinstance(name, str)} or names  # a serial outranks a place


def _unheard(warning: object) -> None:
    """The reader has reported it already."""


def _read(notice: Notice, serials: tuple[str, ...], places: tuple[str, ...]) -> Identifiers:
    values: dict[Any, Any] = notice.values
    serial = _first_key(values, serials, "adm_ref_id")
    frequency = _first_key(values, places, KINDS[notice.notice_type].frequency_name)
    site = _first_key(values, places, "geo_coords")
    return Identifiers(
        serial=values.get(serial),
        frequency=values.get(frequency),
        site=values.get(site),
        serial_key=serial,
        frequency_key=frequency,
        site_key=site,
        may_be_centre=notice.may_give_centre,
    )


def _first_key(values: dict[str, Any], prefixes: tuple[str, ...], name: str) -> str | None:
    for prefix in prefixes:
        if prefix + name in values:
            return prefix + name
    return None


def mentioned(notices: list[Notice]) -> tuple[set[str], set[Place]]:
    """Every serial and place that these notices may search for, or move an assignment to."""
    serials: set[str | None] = set()
    places: set[Place | None] = set()
    for notice in notices:
        if notice.is_faulty:
            names = named(notice)
            serials.update(name for name in names if isinstance(name, str) and name.isprintable())
            places.update(name for name in names if not isinstance(name, str) and 0 < name[0] < 2**31)
            continue
        get = notice.values.get
        serials.add(get("t_adm_ref_id"))
        if (site := get("t_geo_coords")) and (frequency := get("t_freq_assgn") or get("t_freq_vcarr")):
            places.add((frequency, *site))
        if notice.action != Action.ADD:
            for sought in (
                *of_target(notice).readings(),
                *([of_source(notice)] if notice.action == Action.CONFORM else ()),
            ):
                serials.add(sought.serial)
                places.add(sought.place)
    return {serial for serial in serials if serial}, {place for place in places if place}
