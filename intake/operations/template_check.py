"""Renders an operator's own templates on example data, for `intake config check`."""

import logging
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, TemplateSyntaxError

from intake.errors import IntakeError
from intake.language import LANGUAGES
from intake.operations.example_office import example_office
from intake.replies.rendering import Renderer
from intake.runtime.installation import Installation
from intake.store.db.failures import reason

# Opens the pages of a web site, and returns the environment that has rendered them.
Visit = Callable[[Installation], Environment]

_MOST_NAMED = 20
_SERVED_AS_IT_STANDS = "ftp/README.txt"
# These mails tell the operator of trouble, so the service never lets another template break them.
_NEVER_REPLACED = ("mail/failed.txt", "mail/full.txt")


def check_templates(folder: Path, *visits: Visit) -> str:
    """Raises the first error.

    Otherwise it names the replaced templates, any that no example has reached, and files that are not used.
    """
    own, shipped = _files_in(folder), Renderer().environment.list_templates()
    replaced = [name for name in own if name in shipped and name not in _NEVER_REPLACED]
    templates = [name for name in replaced if name != _SERVED_AS_IT_STANDS]
    for name in templates:
        _parse(folder / name)
    has_pages = any(name.startswith(("console/", "portal/")) for name in templates)
    rendered = _render(folder, visits if has_pages else ()) if templates else set()
    lists = {
        "replaced": replaced or ["none"],
        "checked only for syntax": [name for name in templates if name not in rendered],
        "replacing nothing": [name for name in own if name not in replaced][:_MOST_NAMED],
    }
    return "; ".join(f"{title}: {', '.join(names)}" for title, names in lists.items() if names)


def _files_in(folder: Path) -> list[str]:
    """Lists them as Jinja would find them, but without hidden ones, such as those of Git."""
    names = FileSystemLoader(folder, followlinks=True).list_templates()
    return [name for name in names if not any(part.startswith(".") for part in name.split("/"))]


def _parse(path: Path) -> None:
    try:
        Renderer().environment.parse(path.read_text(encoding="utf-8"))
    except TemplateSyntaxError as error:
        raise IntakeError(f"{path}, line {error.lineno}: {error.message}") from error
    except UnicodeDecodeError as error:
        raise IntakeError(f"{path} is not in UTF-8: save it in that encoding") from error


def _render(folder: Path, visits: Sequence[Visit]) -> set[str | None]:
    """Returns the names of the templates that were used. A template may branch on the language."""
    used = []
    for language in LANGUAGES:
        with _without_a_log(), example_office(folder, language) as office, _blaming_a_template(folder):
            office.write_every_mail()
            used.append(office.installation.composer.renderer.environment)
            if language == "en":
                used += [visit(office.installation) for visit in visits]
    return {template.name for environment in used for template in (environment.cache or {}).values()}


@contextmanager
def _blaming_a_template(folder: Path) -> Iterator[None]:
    """An expression in a template can raise any error. Jinja puts the template's line into the traceback."""
    try:
        yield
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [one for one in frames if Path(one.filename).resolve().is_relative_to(folder.resolve())]
        place = f"{own[-1].filename}, line {own[-1].lineno}" if own else f"the templates in {folder}"
        raise IntakeError(f"{place}: {reason(error)}") from error


@contextmanager
def _without_a_log() -> Iterator[None]:
    """Lines about a new database and a held mail would be taken for news of the real installation."""
    before = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(before)
