"""The files of one submission share the limits on findings, and a dry run keeps no writer waiting."""

import pytest
from sqlalchemy import event

from intake import limits
from tests.samples import codes, file, findings, notice, said, sound, statuses
from tests.unpack.wrappings import zipped

FAULTY = {
    "empty notices": file(*["<NOTICE>\n</NOTICE>\n"] * 200),
    "keys of one notice": file(sound(**{f"k{number}": 1 for number in range(200)})),
    "keys of the head": file(sound(), **{f"k{number}": 1 for number in range(200)}),
    "stray tags": file(sound("</A>\n" * 200)),
}


@pytest.fixture
def small_limits(monkeypatch):
    monkeypatch.setattr(limits, "ERRORS_PER_FILE", 300)


def reports_on_ten(bureau, data):
    (receipt,) = bureau.operator.submit("a.zip", zipped(*[(f"{n}.txt", data + b"\n" * n) for n in range(10)]))
    return bureau.reports(receipt)


@pytest.mark.parametrize("data", FAULTY.values(), ids=FAULTY)
def test_files_share_the_limit_on_errors(lite, small_limits, data):
    reports = reports_on_ten(lite, data)
    assert len(reports) == 10
    assert all(len(findings(one)) <= 33 and "limit-exceeded" in codes(one) for one in reports)


def test_past_the_limit_the_register_still_gives_each_verdict_but_briefly(lite, small_limits):
    unknown = [notice("SUPPRESS", plan="GE84", adm_ref_id=number) for number in range(50)]
    report = reports_on_ten(lite, file(*unknown, sound()))[0]
    assert statuses(report) == ["rejected"] * 50 + ["accepted"]
    assert set(codes(report)) == {"target-not-found"}
    assert said(report).count("Too many errors to explain") == 20
    assert "Notices with this finding: 20 (31-50)" in lite.last_report()


def test_spelling_is_searched_only_for_the_first_unknown_keys_of_a_notice(lite):
    unknown = {f"k{number}": 1 for number in range(limits.SPELLINGS_TRIED)}
    assert "Did you mean" in said(lite.send(sound(hgt_ag=1, **unknown)))
    assert "Did you mean" not in said(lite.send(sound(**unknown, hgt_ag=1)))


def test_dry_run_reads_the_register_before_it_takes_the_write_lock(lite):
    lite.record(sound(adm_ref_id="A"))
    statements = []
    event.listen(lite.database.engine, "before_cursor_execute", lambda *call: statements.append(call[2]))
    assert (
        lite.submit(file(notice("SUPPRESS", plan="GE84", adm_ref_id="A")), dry_run=True)["status"]
        == "accepted"
    )
    transaction, reading_the_register = None, set()
    for statement in statements:
        transaction = statement if statement.startswith("BEGIN") else transaction
        if "assignments" in statement:
            reading_the_register.add(transaction)
    assert reading_the_register == {"BEGIN"}
