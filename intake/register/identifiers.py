"""What a notice says about the assignment that it means (A4.2, A7.V)."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import product
from typing import Any, NamedTuple

from intake.notices import values as v
from intake.notices.findings import FindingError
from intake.notices.keys import NOTICE_TYPES
from intake.notices.model import Characteristics, Notice, Site
from intake.notices.usage import SOURCE_PREFIXES, identifier_prefixes
from intake.register.assignment import Name, Place

_MOST_NAMED = 6  # three keys of each kind, each twice


class Identifiers(NamedTuple):
    serial: str | None
    frequency: int | None
    site: Site | None
    # The keys that gave them, for pointing at a line.
    serial_key: str | None
    frequency_key: str | None
    site_key: str | None

    @property
    def place(self) -> Place | None:
        return (self.frequency, *self.site) if self.frequency and self.site else None

    @property
    def name(self) -> Name | None:
        """What the search goes by."""
        return self.serial or self.place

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
    if notice.action not in ("ADD", "MODIFY", "CONFORM", "ADMINID"):
        return set()
    return {name for name in (plain.serial, plain.place) if name}


def named(notice: Notice) -> set[Name]:
    """Every serial and place in any key of a notice that may be faulty: forbidden, repeated or misspelt."""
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
    pairs = product(sorted(frequencies)[:_MOST_NAMED], sorted(sites)[:_MOST_NAMED])
    return serials | {(frequency, *site) for frequency, site in pairs}


def _unheard(warning: object) -> None:
    """The reader has reported it already."""


def _read(notice: Notice, serials: tuple[str, ...], places: tuple[str, ...]) -> Identifiers:
    values: dict[Any, Any] = notice.values
    serial = _first_key(values, serials, "adm_ref_id")
    frequency = _first_key(values, places, NOTICE_TYPES[notice.notice_type].frequency_name)
    site = _first_key(values, places, "geo_coords")
    return Identifiers(values.get(serial), values.get(frequency), values.get(site), serial, frequency, site)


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
            places.update(name for name in names if not isinstance(name, str) and name[0] < 2**31)
            continue
        get = notice.values.get
        serials.add(get("t_adm_ref_id"))
        if (site := get("t_geo_coords")) and (frequency := get("t_freq_assgn") or get("t_freq_vcarr")):
            places.add((frequency, *site))
        if notice.action != "ADD":
            for sought in of_target(notice), *([of_source(notice)] if notice.action == "CONFORM" else ()):
                serials.add(sought.serial)
                places.add(sought.place)
    return {serial for serial in serials if serial}, {place for place in places if place}
