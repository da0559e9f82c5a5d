"""`config check` renders an operator's templates."""

import shutil

import pytest

from intake.errors import IntakeError
from intake.operations.template_check import check_templates
from intake.web.console.tour import visit_console
from intake.web.portal.tour import visit_portal
from tests.conftest import ROOT

pytestmark = pytest.mark.slow


def test_shipped_templates_pass_and_the_examples_reach_every_mail(tmp_path):
    folder = shutil.copytree(ROOT / "templates", tmp_path / "own")
    untried = (
        check_templates(folder, visit_console, visit_portal)
        .partition("checked only for syntax: ")[2]
        .partition(";")[0]
    )
    assert "portal/" not in untried
    assert "mail/" not in untried
    assert "publication.html" not in untried
    assert "console/base" not in untried


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("mail/report.txt", b"Subject\n{{ nothing.at.all }}", "line 2: .*'nothing' is undefined"),
        ("mail/held.txt", b'Held\n\n{% if language == "es" %}{{ 1 / 0 }}{% endif %}', "line 3: ZeroDivision"),
        ("mail/held.txt", b"{{ code|nothing }}", "line 1: .*No filter"),
        ("mail/undone.txt", b'{% include "absent.txt" %}', "line 1: TemplateNotFound"),
        ("mail/recorded.txt", "Enregistré".encode("latin-1"), "is not in UTF-8"),
        ("console/assignment.html", b"{{ one.nothing }}", "line 1: UndefinedError"),
        ("portal/guide.html", b"{{ nothing }}", "line 1: UndefinedError"),
        ("console/confirm-decision.html", b"{% if %}", "line 1: Expected an expression"),
    ],
)
def test_fault_is_named_with_its_file_and_line(name, text, words, tmp_path):
    (tmp_path / name).parent.mkdir()
    (tmp_path / name).write_bytes(text)
    with pytest.raises(IntakeError, match=f"{name},? {words}"):
        check_templates(tmp_path, visit_console, visit_portal)


def test_file_that_replaces_nothing_is_named_and_fails_nothing(tmp_path):
    (tmp_path / "mail").mkdir()
    for name in "mail/reprot.txt", "mail/full.txt", ".gitignore":
        (tmp_path / name).write_text("{{ nothing }}")
    assert check_templates(tmp_path) == "replaced: none; replacing nothing: mail/full.txt, mail/reprot.txt"


def test_real_installation_is_not_touched(tmp_path, monkeypatch):
    monkeypatch.setenv("INTAKE_DATABASE_URL", f"sqlite:///{tmp_path}/real.db")
    (tmp_path / "publication.html").write_text("{{ number }}")
    assert check_templates(tmp_path, visit_console) == "replaced: publication.html"
    assert [path.name for path in tmp_path.iterdir()] == ["publication.html"]
