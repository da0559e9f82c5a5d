"""What both sites show of the register: a search, and one assignment."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from flask import request

from intake.errors import IntakeError, NotFoundError
from intake.notices.keys import PLANS
from intake.notices.model import Site
from intake.register import search
from intake.register.assignment import ARTICLE_12, Assignment, show_bureau_number
from intake.register.storage import loading
from intake.store.tables import Record, assignments
from intake.web import maps, plots
from intake.web.common import Page, installation, paged, reading

_MOST_ON_A_MAP = 2_500


def filter_of_request() -> search.Filter:
    """Whoever types a name or a number may be looking for an assignment that has ended."""
    typed: dict[str, Any] = {name: request.args.get(name, "").strip() for name in search.Filter._fields}
    return search.Filter(**typed)._replace(ended_too=bool(typed["text"]))


def results_of(wanted: search.Filter) -> dict[str, Any]:
    """Returns what a template needs to show a search, with its map."""
    page, total, problem = Page([], 1, False), 0, None
    sites: Sequence[Record] = ()
    try:
        with reading() as connection:
            # A search may read every row, so it is made just once if it finds no more than a map holds.
            first = search.numbers(connection, wanted, _MOST_ON_A_MAP + 1)
            is_all, listed = len(first) <= _MOST_ON_A_MAP, [assignments.c.number.in_(first)]
            page = paged(partial(loading.load, connection, *(listed if is_all else wanted.conditions())))
            page = page._replace(rows=search.with_fitting_versions(connection, wanted, page.rows))
            total = len(first) if is_all else search.count(connection, wanted)
            sites = search.sites(connection, wanted, first)
    except NotFoundError:
        raise
    except IntakeError as error:
        problem = f"{error}."
    stations = [
        maps.Station(
            assgn_id=show_bureau_number(row.number),
            name=row.stn_name,
            ctry=row.ctry,
            site=Site(latitude=row.latitude, longitude=row.longitude),
            state=row.state,
        )
        for row in sites[:_MOST_ON_A_MAP]
    ]
    return {
        "page": page,
        "total": total,
        "problem": problem,
        "plans": [*PLANS, ARTICLE_12],
        "map": maps.draw(stations, installation().settings.areas_file, height=400, width=2 * maps.WIDTH),
        "map_is_cut": len(sites) > _MOST_ON_A_MAP,
    }


def details_of(one: Assignment, history: list[search.Step]) -> dict[str, Any]:
    """Returns what a template needs to show an assignment: its versions, map, patterns and history."""
    stations = [
        maps.Station(
            assgn_id=one.assgn_id or "",
            name=version.content.stn_name,
            ctry=version.content.ctry,
            site=version.content.site,
            state=state,
        )
        for state, version in (("recorded", one.recorded), ("pending", one.pending))
        if version
    ]
    return {
        "one": one,
        "content": (one.newest if one.live else history[-1].version).content,
        "rows": search.side_by_side(one),
        "plots": plots.of(one),
        "history": history,
        "map": maps.draw(stations, installation().settings.areas_file, height=330),
    }
