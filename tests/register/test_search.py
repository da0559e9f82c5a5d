"""A search finds what a person types, on both engines."""

import pytest

from intake.register import search
from tests.samples import THERE, modify, notice, sound

ENDED = "084000009"


def found(bureau, **criteria):
    with bureau.database.reading() as connection:
        results = search.stream(connection, search.Filter(**criteria))
        return [(one.serial, *one.fitting) for one in results]


def test_text_is_found_in_any_case_with_any_accents_and_blanks(bureau):
    names = ["KRAKÓW", "Genève", "GROSSE   STRAßE", "TROMSØ (1+1)", "LODZ [a.b]", "L'ALPE"]
    bureau.record(*(sound(stn_name=name, adm_ref_id=n) for n, name in enumerate(names)))
    bureau.record(sound(adm_ref_id="FM   7", call_sign="HBX21", freq_assgn="105.3"))
    expected = {
        **dict.fromkeys(["Krakow", "kraków", " KRAK "], "0"),
        **dict.fromkeys(["geneve", "GENÈVE", "gene\u0300ve"], "1"),
        **dict.fromkeys(["grosse strasse", "große  straße"], "2"),
        **dict.fromkeys(["tromso", "(1+1)"], "3"),
        **dict.fromkeys(["Łódź", "[a.b]"], "4"),
        "l\u2019alpe": "5",
        **dict.fromkeys(["fm 7", "FM   7", "hbx21", "105.3", "105,30 MHz"], "FM   7"),
        **dict.fromkeys([".*", "%", "_", "\\", "\0", "^", "105.31", "北京"]),
    }
    results = {text: [serial for serial, _ in found(bureau, text=text)] for text in expected}
    assert results == {text: [serial] if serial else [] for text, serial in expected.items()}


@pytest.mark.parametrize(
    ("criteria", "expected"),
    [
        ({}, [("A", "recorded", "pending")]),
        ({"state": "recorded"}, [("A", "recorded")]),
        ({"low": "101", "high": "101"}, [("A", "pending")]),
        ({"state": "recorded", "low": "101"}, []),
        ({"text": "old name", "low": "101"}, []),
        ({"text": "old name"}, [("A", "recorded")]),
        ({"site": THERE}, [("A", "pending")]),
        ({"text": ENDED}, []),
        ({"text": ENDED, "ended_too": True}, [("Z", "ended")]),
        ({"text": ENDED, "ended_too": True, "state": "recorded"}, []),
        ({"state": "ended"}, [("Z", "ended")]),
    ],
)
def test_all_filters_apply_to_one_version(bureau, criteria, expected):
    bureau.record(sound(adm_ref_id="A", stn_name="OLD NAME"), sound(adm_ref_id="Z", assgn_id=ENDED))
    bureau.accept(
        modify(adm_ref_id="A", stn_name="NEW NAME", freq_assgn="101", geo_coords=THERE),
        notice("SUPPRESS", plan="GE84", adm_ref_id="Z"),
    )
    assert found(bureau, **criteria) == expected
