"""The files of /register/: their sizes, their pieces, and the one moment that they show."""

import pytest
from sqlalchemy import func, select

from benchmarks import notices
from intake import clock
from intake.exports import extracts
from intake.register.decisions.selection import Selection
from intake.store.slices import PIECE_BYTES
from intake.store.tables import extract_sizes
from tests.samples import (
    IN_SERVICE,
    THERE,
    UNDER_ARTICLE_12,
    agreed,
    diagram,
    file,
    heights,
    modify,
    notice,
    sound,
    television,
    text,
)

EVERY_KEY = {
    "polar": "M",
    "erp_v_dbw": "-0.5",
    "call_sign": "4X",
    "op_hh_fr": "06:00",
    "op_hh_to": "22:30",
    "d_adm_ntc": "2026-03-01",
    "geo_coords": THERE,
    **UNDER_ARTICLE_12,
    **IN_SERVICE,
}
# Each of these changes a length in its own way: by UTF-8, by quotes, or by the apostrophe before a formula.
TEXTS = ["A", "CRÊT", "ÉTÉ", "A,B", 'LE "PIC"', '"', "=1+1", "9 MAI", "×2", "µ", "°N", "L'ÎLE", "a b"]
NUMBERS = ["0", "10", "7.5", "0.000001", "0.00002", "12.345678", "20.1", "39.999999"]
REMARKS = [[], ["un"], ["é, è", '"deux"'], ["Łódź", "x"], ["=x"], ["東京"], ["😀"]]


def whole(bureau, name, start=0):
    return b"".join(extracts.pieces(bureau.database, "SUI", name, start))


def varied(action):
    for number, words in enumerate(TEXTS, action == "MODIFY"):
        figure = NUMBERS[number % len(NUMBERS)]
        yield sound(
            *(f"t_remarks={remark}" for remark in REMARKS[number % len(REMARKS)]),
            diagram("H", figure),
            *([agreed(*["D", "AUT", "F"][: number % 4])] if number % 4 else []),
            action=action,
            antenna=heights(f"-{figure}"),
            adm_ref_id=words,
            stn_name=words,
            erp_h_dbw=f"-{figure}",
            hgt_agl=figure,
            freq_assgn=f"{88 + number}.{'123456'[: number % 6 + 1]}",
        )


def fill(bureau):
    full = television(diagram("H"), diagram("V"), agreed("F"), "t_remarks=x", **EVERY_KEY)
    assert bureau.submit(text(*varied("ADD")).encode())["status"] == "accepted"
    bureau.operator.decide_all(dict.fromkeys(one["assgn_id"] for one in bureau.register()), None, record=True)
    assert (
        bureau.submit(text(*varied("MODIFY"), full, sound(freq_assgn="107")).encode())["status"] == "accepted"
    )


def test_listed_sizes_are_those_of_the_written_files(bureau):
    fill(bureau)
    bureau.record(*map(notices.notice, range(30)))
    bureau.accept(sound(), adm="F")
    assert extracts.sizes(bureau.database, "SUI") == {
        name: len(whole(bureau, name)) for name in extracts.NAMES
    }
    assert b" 0.00002 " in whole(bureau, "register.csv")
    bureau.accept(modify(erp_h_dbw="33.25", freq_assgn="107"))
    assert extracts.sizes(bureau.database, "SUI")["pending.txt"] == len(whole(bureau, "pending.txt"))


def test_import_measures_nothing(lite_deployment):
    (lite_deployment.folder / "plan.txt").write_bytes(file(sound()))
    lite_deployment.run("register", "import", "plan.txt")
    with lite_deployment._bureau() as bureau, bureau.database.reading() as connection:
        assert connection.scalar(select(func.count()).select_from(extract_sizes)) == 0


@pytest.mark.parametrize("name", extracts.NAMES)
def test_file_can_start_at_any_byte(bureau, monkeypatch, name):
    monkeypatch.setattr(extracts, "_WRITTEN_AT_ONCE", 4)
    fill(bureau)
    data = whole(bureau, name)
    edge = b"\r\n" if name.endswith(".csv") else b"</NOTICE>\r\n"
    edges = [data.index(b"</HEAD>\r\n") + 9 if b"</HEAD>" in data else 3]
    edges += [
        found + len(edge) for found in (data.index(edge), data.index(edge, len(data) // 2), data.rindex(edge))
    ]
    for start in {1, len(data) - 1, len(data), *(one + step for one in edges for step in (-1, 0, 1))}:
        assert whole(bureau, name, start) == data[start:], start


LONG_REMARKS = [f"t_remarks={number} {'long ' * 18_000}" for number in range(25)]


def test_no_piece_is_large_however_long_the_remarks(bureau):
    bureau.record(
        sound(adm_ref_id="A"),
        sound(*LONG_REMARKS, adm_ref_id="B"),
        *(sound(LONG_REMARKS[0], adm_ref_id=f"C{number}") for number in range(15)),
    )
    pieces = list(extracts.pieces(bureau.database, "SUI", "recorded.txt"))
    data = b"".join(pieces)
    assert max(map(len, pieces)) == PIECE_BYTES
    assert data.endswith(b"t_num_notices=17\r\n</TAIL>\r\n")
    assert len(data) == extracts.sizes(bureau.database, "SUI")["recorded.txt"]
    assert whole(bureau, "recorded.txt", 1_500_000) == data[1_500_000:]


@pytest.mark.parametrize(
    "change", [modify(adm_ref_id="A", erp_h_dbw="31"), notice("SUPPRESS", plan="GE84", adm_ref_id="A")]
)
def test_notice_is_never_joined_from_two_versions(lite, change):
    lite.accept(sound(*LONG_REMARKS, adm_ref_id="A"))
    before, pieces = whole(lite, "pending.txt"), extracts.pieces(lite.database, "SUI", "pending.txt")
    start = next(pieces) + next(pieces)
    assert PIECE_BYTES < len(start) < len(before)
    lite.accept(change)
    assert start + b"".join(pieces) == before


@pytest.mark.parametrize("name", ["recorded.txt", "register.csv"])
def test_download_shows_nothing_of_an_undo_that_is_made_meanwhile(bureau, monkeypatch, name):
    monkeypatch.setattr(extracts, "_WRITTEN_AT_ONCE", 2)
    bureau.record(*(sound(adm_ref_id=f"S{number}") for number in range(7)))
    before, pieces = whole(bureau, name), extracts.pieces(bureau.database, "SUI", name)
    start = next(pieces) + next(pieces)
    bureau.operator.undo(Selection(import_number=1), "The wrong file")
    bureau.record(television(assgn_id=f"0{clock.now():%y}000005"), adm="F")
    assert start + b"".join(pieces) == before
