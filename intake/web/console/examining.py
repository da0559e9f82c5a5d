"""The list of what waits for examination."""

from functools import partial

from flask import Blueprint, Response, render_template, request

from intake.exports import workbooks
from intake.notices.keys import PLANS
from intake.register.assignment import ARTICLE_12
from intake.register.decisions import waiting
from intake.web.common import paged, reading, span_of_days, written_download

pages = Blueprint("examining", __name__)


def _wanted() -> waiting.Filter:
    return waiting.Filter(
        adm=request.args.get("adm", ""),
        plan=request.args.get("plan", ""),
        is_published={"yes": True, "no": False}.get(request.args.get("published", "")),
        **span_of_days(),
    )


@pages.get("/examine")
def index() -> str:
    wanted = _wanted()
    with reading() as connection:
        page, total = paged(partial(waiting.page, connection, wanted)), waiting.count(connection, wanted)
    ticked = request.args.get("ticked", "").split()
    return render_template(
        "console/examine.html", page=page, total=total, ticked=ticked, plans=[*PLANS, ARTICLE_12]
    )


@pages.get("/examine.xlsx")
def workbook() -> Response:
    with reading() as connection:
        write = partial(workbooks.write_waiting, connection, _wanted())
        return written_download(write, "to-examine.xlsx", workbooks.CONTENT_TYPE)
