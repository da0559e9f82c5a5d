import re
from string import Formatter

import pytest
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po

from intake.language import LANGUAGES, LOCALE_FOLDER
from tests.conftest import ROOT

# Keys, tags and coded values
UNTRANSLATED = re.compile(
    r"\bt_[\w@]*|</?[A-Z_]+>|\b(?:ADD|MODIFY|CONFORM|ADMINID|PARTB|T0[12]|ISO-8859-1)\b"
)


@pytest.fixture(scope="module")
def wordings():
    code = extract_from_dir(ROOT / "intake", keywords={"Phrase": None})
    templates = [
        found
        for folder in ("mail", "console", "portal")
        for found in extract_from_dir(
            ROOT / "templates" / folder, [("*", "jinja2")], {"*": {"silent": "false"}}, {"_": None}
        )
    ]
    return {found[2] for found in (*code, *templates)}


def fixed_parts(wording):
    return {name for _, name, _, _ in Formatter().parse(wording) if name is not None}, set(
        UNTRANSLATED.findall(wording)
    )


@pytest.mark.parametrize("language", LANGUAGES[1:])
def test_all_wording_is_translated_with_its_placeholders_and_keys(wordings, language):
    with (LOCALE_FOLDER / f"{language}.po").open("rb") as file:
        translations = {
            one.id: one.string for one in read_po(file) if one.id and one.string and not one.fuzzy
        }
    assert set(translations) == wordings
    assert [
        wording for wording in wordings if fixed_parts(wording) != fixed_parts(translations[wording])
    ] == []
