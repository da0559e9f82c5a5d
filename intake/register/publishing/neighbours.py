"""Which entries of others, in a publication, concern an administration.

The outlines say nothing about sovereignty. So an administration learns only what is near its own areas, and
no answer names an area.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Generic, NamedTuple, Protocol, TypeVar

from sqlalchemy import Connection, select

from intake.notices.model import Site
from intake.register.publishing.distances import outline_of, spot_of
from intake.register.storage.loading import IS_LIVE_VERSION
from intake.settings import Settings
from intake.store.tables import assignments, versions


class Located(Protocol):
    @property
    def adm(self) -> str: ...
    @property
    def site(self) -> Site: ...
    @property
    def coordination(self) -> Collection[str]: ...


E = TypeVar("E", bound=Located)


class Near(NamedTuple, Generic[E]):
    km: int
    entry: E


def areas_of(connection: Connection, adm: str) -> set[str]:
    """Returns the area with its own symbol, and those in which it has stations."""
    query = select(versions.c.ctry).distinct().join_from(versions, assignments, IS_LIVE_VERSION)
    return {
        adm,
        *connection.scalars(
            query.where(versions.c.adm == adm, versions.c.ctry != adm, assignments.c.adm == adm)
        ),
    }


class Neighbourhood(Generic[E]):
    """The entries of one publication, ready for the questions of many administrations."""

    def __init__(self, entries: Sequence[E], settings: Settings) -> None:
        self._settings = settings
        self._naming: defaultdict[str, list[E]] = defaultdict(list)
        self._at: defaultdict[Site, list[E]] = defaultdict(list)
        for entry in entries:
            self._at[entry.site].append(entry)
            for symbol in entry.coordination:
                self._naming[symbol].append(entry)
        self._spots = {site: spot_of(site) for site in self._at}

    def naming(self, adm: str) -> list[E]:
        """Returns those that say that it has agreed."""
        return [entry for entry in self._naming.get(adm, ()) if entry.adm != adm]

    def near(self, adm: str, areas: Collection[str]) -> list[Near[E]]:
        """The nearest first."""
        found: dict[Site, float] = {}
        for outline in filter(None, (outline_of(area, self._settings.areas_file) for area in sorted(areas))):
            for site, km in outline.within(self._settings.near_km, self._spots):
                found[site] = min(km, found.get(site, km))
        return [
            Near(km=round(found[site]), entry=entry)
            for site in sorted(found, key=found.__getitem__)
            for entry in self._at[site]
            if entry.adm != adm
        ]
