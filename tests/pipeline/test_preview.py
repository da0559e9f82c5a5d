"""A confirmation request lists what confirming then does."""

import email
import email.policy
import re
from random import Random

import pytest

from benchmarks.rig.deployment import letter
from intake import limits
from intake.store import outbox, queue
from tests.register.model import Notice, Register, Station, Version
from tests.register.test_life import any_notice, right_file
from tests.samples import file, modify, notice, sound
from tests.sms4dc import tb

pytestmark = pytest.mark.slow


def request_for(bureau, message):
    """Returns the receipt of a mail that is held, and the text of its request."""
    arrival = queue.Arrival(
        channel=queue.MAIL,
        data=message.as_bytes(),
        name="",
        adm="SUI",
        believed=None,
        sender="notices@sui.example",
        envelope_sender="a@b.example",
    )
    with bureau.database.writing() as connection:
        (receipt,) = queue.enqueue(connection, [arrival])
    assert bureau.reports(receipt) == []
    with bureau.database.reading() as connection:
        data = outbox.message(connection, bureau.outbox()[-1])
    return receipt, email.message_from_bytes(data, policy=email.policy.default).get_body(
        ("plain",)
    ).get_content()


def listed(text):
    """Each action with the Bureau number that it names. A new assignment has none."""
    return re.findall(r"^([A-Z]{3,}) (?:(\d{9}) \(|.*\(T0)", text, re.MULTILINE)


def mail_of(*files):
    return letter(*((f"{number}.txt", data) for number, data in enumerate(files)))


def random_files(random, model):
    """Files that build on one another, with faulty notices, repeats, and the same file twice."""
    files = []
    for _ in range(random.choice([1, 1, 2, 3])):
        notices, model = right_file(random, model)
        notices.insert(random.randint(0, len(notices)), any_notice(random, model))
        files.append(file(*(one.text() for one in notices)))
    return files + random.sample(files, random.randint(0, 1))


@pytest.mark.parametrize("seed", range(6))
def test_request_lists_what_confirming_then_does(bureau, seed):
    random, model = Random(seed), Register()
    bureau.enrol()
    for serial, frequency in ("A", 90.1), ("B", 95.2), (None, 99.3):
        version = Version(frequency=frequency, power=30)
        bureau.record(Notice("ADD", "T01", "ST61", target=None, serial=serial, version=version).text())
        model.stations.append(Station(kind="T01", plan="ST61", serial=serial, recorded=version))
    for _ in range(4):
        before = bureau.register()
        receipt, text = request_for(bureau, mail_of(*random_files(random, model)))
        assert bureau.register() == before
        bureau.operator.release(receipt)
        touched = {one["assgn_id"] for report in bureau.reports(receipt) for one in report["notices"]} - {
            None
        }
        reports, old = bureau.reports(receipt), {one["assgn_id"] for one in before}
        done = [
            (one["action"], one["assgn_id"] if one["assgn_id"] in old else "")
            for report in reports
            for one in report["notices"]
            if one["status"] == "accepted"
            and not re.search("Already accepted|already says", str(one["findings"]))
        ]
        steps = [step for number in touched for step in bureau.history(number) if step["receipt"] == receipt]
        assert sorted(listed(text)) == sorted(done)
        assert len(steps) == len(done)
        after = bureau.register()
        assert {one["assgn_id"] for one in before if one not in after} <= {number for _, number in done}
        bureau.operator.publish()


def test_suppressions_come_first_under_their_names_in_the_register(lite):
    lite.enrol()
    lite.record(
        sound(adm_ref_id="A", stn_name="FIRST"), sound(adm_ref_id="B", stn_name="SECOND", freq_assgn="99")
    )
    additions = [sound(adm_ref_id=number, freq_assgn="104") for number in range(limits.CHANGES_IN_A_REQUEST)]
    renaming = modify(old_adm_ref_id="A", adm_ref_id="Z", stn_name="HARMLESS")
    suppressions = (notice("SUPPRESS", plan="GE84", adm_ref_id=serial) for serial in "ZY")
    _, text = request_for(lite, mail_of(file(*additions, renaming), file(*suppressions)))
    assert "1 × SUPPRESS, 1 × MODIFY, 100 × ADD" in text
    assert "rejected: 1 × SUPPRESS" in text
    assert re.search(
        r'SUPPRESS \d+ \(FIRST, T01, GE84, serial "A".*MODIFY \d+ \(FIRST.*FIRST → HARMLESS.*not listed: 2',
        text,
        re.DOTALL,
    )


def test_file_is_read_in_the_charset_in_which_it_would_be_applied(lite):
    lite.enrol()
    lite.record(sound(adm_ref_id="A"))
    hidden = notice("SUPPRESS", plan="GE84", adm_ref_id="A")
    escaped = "".join(f"\x1b(B{line}\n" for line in hidden.splitlines()).replace("NOTICE", "NOT\x1b(BICE")
    data = file(sound("note=é", freq_assgn="99"), hidden, char_set=None).replace(
        hidden.encode(), escaped.encode()
    )
    (message := letter()).add_attachment(
        data, "text", "plain", filename="a.txt", params={"charset": "iso-2022-jp"}
    )
    receipt, text = request_for(lite, message)
    lite.operator.release(receipt)
    assert "1 × SUPPRESS" in text
    assert lite.reports(receipt)
    assert lite.only()["adm_ref_id"] is None


def test_request_says_so_if_the_dry_run_passes_the_allowance(lite, monkeypatch):
    monkeypatch.setattr(limits, "SECONDS_IF_UNVERIFIED", 0.3)
    monkeypatch.setattr(limits, "MEGABYTES_A_SECOND_IF_UNVERIFIED", 1_000)
    lite.enrol()
    many = file(*(sound(adm_ref_id=number) for number in range(4_000)))
    _, text = request_for(lite, mail_of(many, many))
    assert "cannot tell what it would do" in text
    assert lite.register() == []


def test_no_number_of_other_notices_pushes_a_station_off_the_list(lite):
    lite.enrol()
    lite.record(
        sound(adm_ref_id="A"), sound(adm_ref_id="B", freq_assgn="91"), sound(adm_ref_id="C", stn_name="REAL")
    )
    decoys = [modify(adm_ref_id="A", erp_h_dbw=31 + number % 2) for number in range(100)]
    decoys += [sound(adm_ref_id="X"), notice("SUPPRESS", plan="GE84", adm_ref_id="X")] * 100
    real = modify(adm_ref_id="B", freq_assgn="92"), notice("SUPPRESS", plan="GE84", adm_ref_id="C")
    _, text = request_for(lite, mail_of(file(*decoys, *real)))
    numbers = [one["assgn_id"] for one in lite.register()]
    assert listed(text)[:3] == [("SUPPRESS", numbers[2]), ("MODIFY", numbers[0]), ("MODIFY", numbers[1])]


def test_request_says_what_the_name_of_an_action_does_not_show(lite):
    lite.enrol()
    lite.accept(sound(adm_ref_id="A"), sound(adm_ref_id="B"))
    _, text = request_for(
        lite, mail_of(file(tb(5, "WITHDRAW", trg_adm_ref_id="A"), sound(adm_ref_id="B", remarks="New")))
    )
    assert "would end the assignment" in text
    assert "Only new remarks" in text
