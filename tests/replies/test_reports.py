import io
import json
import zipfile

import pytest

from benchmarks.rig.deployment import letter
from intake.register.decisions.selection import Selection
from intake.replies.excerpt import NOTICES_IN_BODY
from tests.samples import GOOD, codes, file, modify, sound, text
from tests.unpack.wrappings import encoded, sent, zipped

pytestmark = pytest.mark.slow

MIXED = file(
    sound(stn_name="GOOD ONE"),
    sound(stn_name="BAD ONE", freq_assgn="99", polar="X"),
    modify(stn_name="GOOD ONE", erp_h_dbw="33"),
)


def test_reply_gives_verdict_counts_failures_then_successes(bureau):
    message = letter(("march.txt", MIXED), ("cover.pdf", b"%PDF-1.7"))
    _, answer = bureau.start().mail(message)
    reply, number = bureau.reply(), bureau.only()["assgn_id"]
    head = reply.message
    assert reply.sender == "notices@localhost"
    assert reply.to == ["notices@sui.example"]
    assert reply.data.isascii() is True
    assert head["Subject"].startswith("Partly accepted - march.txt")
    assert head["X-Intake-Receipt"] in answer
    assert head["In-Reply-To"] == message["Message-ID"]
    assert head["Auto-Submitted"] == "auto-replied"
    for body in reply.body(), reply.body("html"):
        order = [
            "Accepted: 2. Rejected: 1.",
            "BAD ONE",
            "t_polar=X",
            "H, V, M",
            number,
            "t_erp_h_dbw: 30 → 33",
            "cover.pdf",
        ]
        assert sorted(order, key=body.index) == order
    assert [reply.report] == bureau.reports(head["X-Intake-Receipt"])


@pytest.mark.parametrize(
    ("head", "reply_to", "recipient"),
    [
        ({"email_addr": "desk@agency.example"}, "team@sui.example", "desk@agency.example"),
        ({}, "Team <team@sui.example>", "team@sui.example"),
        ({}, "notices@f.example", "engineer@sui.example"),
        ({"email_addr": "notices@localhost"}, "someone@elsewhere.example", "engineer@sui.example"),
        ({"email_addr": "desk@agency.example", "adm": "F"}, "", "engineer@sui.example"),
    ],
)
def test_where_the_reply_goes(lite, head, reply_to, recipient):
    message = letter(("a.txt", file(sound(), **head)))
    message.replace_header("From", "engineer@sui.example")
    message["Reply-To"] = reply_to
    lite.start("smtp", "worker").mail(message)
    lite.settled()
    assert [mail.recipient for mail in lite.outbox()] == [recipient]


def test_each_file_of_a_mail_is_applied_in_turn_and_answered(bureau):
    archive = zipped(("2.txt", file(modify(erp_h_dbw="32"))), ("3.txt", file(modify(erp_h_dbw="33"))))
    bureau.start().mail(letter(("1.txt", file(sound())), ("more.zip", archive)))
    reports = [bureau.reply(number).report for number in (1, 2, 3)]
    assert [(one["file"], one["status"]) for one in reports] == [(f"{n}.txt", "accepted") for n in (1, 2, 3)]
    assert len({one["receipt"] for one in reports}) == 1
    assert bureau.only()["pending"]["erp_h_dbw"] == 33


def test_dry_run_says_so_everywhere(lite):
    lite.start().mail(letter(("a.txt", GOOD)), to=["check@localhost"])
    reply = lite.reply()
    assert reply.message["Subject"].startswith("[Dry run]")
    assert reply.report["dry_run"]
    assert "dry run" in reply.body()
    assert "dry run" in reply.body("html")


def test_mail_without_notices_gets_one_reply_that_lists_what_it_held(lite):
    lite.start().mail(letter(("a.rar", b"Rar!"), ("b.pdf", b"%PDF")))
    assert codes(lite.reply().report) == ["not-a-notice-file"] * 2
    assert len(lite.outbox()) == 1
    assert "a.rar is a RAR archive" in lite.reply().body()


@pytest.mark.parametrize(
    ("language", "words"), [("fr", "Fiches de notification rejetées"), ("es", "Notificaciones rechazadas")]
)
def test_reply_is_in_the_language_of_the_administration(lite, language, words):
    lite.start().edit(language=language)
    lite.upload(MIXED)
    reply = lite.reply()
    assert words in reply.body()
    assert words in reply.body("html")
    assert "not allowed" not in reply.data.decode()
    assert (reply.status, codes(reply.report)) == ("partly-accepted", ["bad-value"])
    assert reply.report["notices"][1]["findings"][0]["message"] in reply.body()


def test_text_of_the_sender_stays_text(lite):
    name = "<i>{0}{{7*7}}=?utf-8?q?x?=\r\nBcc: a@b.example"
    lite.start("mailer").submit(file(sound(stn_name="<img src=x>{0}", polar="<b>")), name)
    reply = lite.reply()
    assert r"<i>{0}{{7*7}}=?utf-8?q?x?=\r\nBcc" in reply.message["Subject"]
    assert "Bcc" not in reply.message
    assert "<img src=x>{0}" in reply.body()
    assert "&lt;img src=x&gt;{0}" in reply.body("html")
    assert "<img" not in reply.body("html")
    assert "<i>" not in reply.body("html")


def test_blanks_in_a_name_leave_no_empty_line_in_the_header(lite):
    lite.start("mailer").submit(file(sound()), name := f"a{' ' * 150}b")
    assert name in lite.reply().message["Subject"]
    assert all(map(bytes.strip, lite.reply().data.partition(b"\r\n\r\n")[0].splitlines()))


def test_long_report_is_cut_in_the_body_and_whole_in_the_attachments(lite):
    count = NOTICES_IN_BODY + 1
    lite.start("mailer").send(*(sound(adm_ref_id=n, stn_name=f"SITE {n}.") for n in range(1, count + 1)))
    reply = lite.reply()
    assert f"SITE {count}." not in reply.body() + reply.body("html")
    assert "too long" in reply.body()
    assert f"SITE {count}." in reply.attachments["report.txt"].decode()
    assert len(reply.report["notices"]) == count


def test_huge_report_is_zipped_to_pass_a_relay(lite):
    wrong = [f"t_cal_sign={'é' * 190}"]
    lite.start("mailer").send(*[sound(*wrong)] * 5000)
    reply = lite.reply()
    with zipfile.ZipFile(io.BytesIO(reply.attachments["report.json.zip"])) as archive:
        assert len(json.loads(archive.read("report.json"))["notices"]) == 5000
        assert len(reply.data) < 1_000_000


def test_operator_can_replace_one_template(lite, tmp_path):
    (tmp_path / "own/mail").mkdir(parents=True)
    (tmp_path / "own/mail/report.txt").write_text("Bureau: {{ status }}\n\nOur own words.\n")
    lite.start("mailer", templates_dir=tmp_path / "own").submit(GOOD)
    assert lite.reply().message["Subject"] == "Bureau: accepted"
    assert "Bureau number" in lite.reply().body("html")


def test_finding_that_recurs_is_said_once_in_the_mail_and_kept_in_the_attachments(lite):
    notices = [
        sound("t_cal_sign=X", adm_ref_id=number, polar="?" if number == 250 else "H") for number in range(300)
    ]
    notices[100] = sound(adm_ref_id="good")
    lite.start("mailer").submit(file(*notices))
    body = lite.reply().body()
    assert body.count("Did you mean t_call_sign") == 1
    assert "299 (1-100, 102-300)" in body
    assert "t_polar=?" in body
    assert (
        str(lite.reply().report).count("Did you mean")
        == lite.reply().attachments["report.txt"].count(b"Did you")
        == 299
    )


def test_charset_label_reaches_the_reader(lite):
    data = text(sound(remarks="мачта"), char_set=None).encode("cp1251")
    lite.start("smtp", "worker").mail(sent(encoded(b"text/plain; name=a; charset=windows-1251", data)))
    assert lite.settled()
    assert lite.only()["pending"]["remarks"] == ["мачта"]


def test_html_of_a_report_stays_under_gmails_limit(lite):
    faulty = [
        sound(freq_assgn=90 + n / 10, **{f"k{n}_{key}": "<&>" * 60 for key in "abcd"}) for n in range(100)
    ]
    lite.start("mailer").send(*faulty)
    assert 20_000 < len(lite.reply().body("html").encode()) < 100_000
    assert "too long for one mail" in lite.reply().body()


def test_html_of_a_long_list_stays_under_gmails_limit_and_points_to_the_whole(lite):
    receipt = lite.start("mailer").accept(*[sound(adm_ref_id=number) for number in range(1200)])["receipt"]
    lite.operator.undo(Selection(receipt=receipt), "The wrong file.")
    html, text = lite.reply(2).body("html"), lite.reply(2).body()
    assert len(html.encode()) < 100_000
    assert "The wrong file." in html
    assert "attachment holds all of it" in html
    assert text.count("PIC DU LAC") == 1200
