"""The publications that have been issued. Every administration may read all of them."""

import json
import re
from typing import IO, NamedTuple

from flask import Blueprint, Response, g, render_template, request
from sqlalchemy import Connection

from intake.exports import publications, workbooks
from intake.exports.publications import Issued
from intake.notices.values import show_frequency
from intake.register import search
from intake.register.publishing import issue
from intake.register.publishing.neighbours import Neighbourhood, areas_of
from intake.store.db.resembling import pattern_for
from intake.web import effects
from intake.web.common import PRINTABLE, installation, paged, reading
from intake.web.portal import downloads, login, turns

pages = Blueprint("publications", __name__)


class Row(NamedTuple):
    entry: Issued
    km: int | None

    def changes(self, column: str) -> list[effects.Change]:
        return list(map(effects.as_change, json.loads(self.entry.text(column) or "[]")))


@pages.get("/publications")
def index() -> str:
    with reading() as connection:
        return render_template("portal/publications.html", issued=issue.listing(connection))


@pages.get("/publications/<int:number>")
def show(number: int) -> str:
    settings, view = installation().settings, request.args.get("view")
    with turns.working.needed_by(g.adm), reading() as connection:
        entries = _matching(publications.issued(connection, number), request.args.get("text", "").strip())
        rows = _rows(connection, entries, view=view)
        (issued,) = (one for one in issue.listing(connection) if one.number == number)
    page = paged(lambda limit, offset: rows[offset : offset + limit])
    return render_template(
        "portal/publication.html",
        issued=issued,
        view=view,
        page=page,
        total=len(rows),
        near_km=settings.near_km,
    )


def _rows(connection: Connection, entries: list[Issued], *, view: str | None) -> list[Row]:
    settings = installation().settings
    if view == "near":
        near = Neighbourhood(entries, settings).near(g.adm, areas_of(connection, g.adm))
        return [Row(entry=one.entry, km=one.km) for one in near]
    if view == "naming":
        return [Row(entry=one, km=None) for one in Neighbourhood(entries, settings).naming(g.adm)]
    return [Row(entry=one, km=None) for one in entries if view != "own" or one.adm == g.adm]


def _matching(entries: list[Issued], text: str) -> list[Issued]:
    """Finds what the register's search would: a name, serial, call sign, Bureau number or frequency."""
    if not text:
        return entries
    pattern, hertz = re.compile(pattern_for(text)), search.frequency_in(text)
    megahertz = show_frequency(hertz) if hertz else None
    return [
        one
        for one in entries
        if any(pattern.search(one.text(name)) for name in ("stn_name", "adm_ref_id", "call_sign"))
        or text.zfill(9) == one.text("assgn_id")
        or megahertz in (one.text("freq_assgn"), one.text("freq_vcarr"))
    ]


@pages.get("/publications/<int:number>.<any(html, csv, xlsx):form>")
@login.for_scripts_too
def document(number: int, form: str) -> Response:
    def write(file: IO[bytes]) -> None:
        with reading() as connection:
            if form == "xlsx":
                workbooks.write_publication(connection, number, file)
            else:
                file.write(issue.document(connection, number, form))

    if form == "html":
        response = downloads.shown(write, "text/html")
        response.headers.update(PRINTABLE)
        return response
    return downloads.attachment(
        write, f"publication-{number}.{form}", "text/csv" if form == "csv" else workbooks.CONTENT_TYPE
    )
