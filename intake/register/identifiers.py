"""What a notice says about the assignment that it means (A4.2, A7.V)."""

from typing import Any, NamedTuple

from intake.notices.keys import NOTICE_TYPES
from intake.notices.model import Characteristics, Notice, Site
from intake.notices.usage import SOURCE_PREFIXES, identifier_prefixes
from intake.register.assignment import Place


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
        get = notice.values.get
        serials.add(get("t_adm_ref_id"))
        if (site := get("t_geo_coords")) and (frequency := get("t_freq_assgn") or get("t_freq_vcarr")):
            places.add((frequency, *site))
        if notice.action != "ADD":
            for sought in of_target(notice), *([of_source(notice)] if notice.action == "CONFORM" else ()):
                serials.add(sought.serial)
                places.add(sought.place)
    return {serial for serial in serials if serial}, {place for place in places if place}
