import base64
import gzip
import html
import quopri

import pytest
from cryptography.hazmat.primitives.serialization.pkcs7 import PKCS7Options
from hypothesis import given
from hypothesis import strategies as st

from intake.unpack.search import unpack
from tests.notices.checking import check, values
from tests.samples import GOOD, codes, file, sound, text
from tests.unpack.wrappings import (
    attached,
    attribute,
    encoded,
    multipart,
    part,
    sent,
    signed,
    tarred,
    tnef,
    uuencoded,
    winmail,
    zipped,
)

TEXT = GOOD.decode("latin-1")
UTF8 = b"text/plain; charset=utf-8"
LETTER = f"Dear colleagues,\n\n{TEXT}\nRegards\n".encode()
AS_HTML = "".join(f"<div>{html.escape(line)}</div>\n" for line in TEXT.splitlines()).encode()
QUOTED = "".join(f"> {line}\n" for line in TEXT.splitlines()).encode()
OUTLOOK = b"From: The office\r\nSent: Monday\r\nTo: The Bureau\r\n\r\n" + TEXT.encode()
THUNDERBIRD = b"-------- Forwarded Message --------\nSubject: x\nDate: Monday\nFrom: a@b.example\n\n"
PRINTABLE = quopri.encodestring(GOOD)


def answer(heading):
    return sent(part(UTF8, f"Please ignore this.\n\n{heading}\n{TEXT}".encode()), b"AW: Notices")


def answer_to_us(heading):
    return b"To: n@b.example\r\n" + answer(heading)


def in_two_parts(start):
    picture = encoded(b"image/png", b"\x89PNG")
    return sent(multipart(b"mixed", part(UTF8, start), picture, part(UTF8, LETTER)), b"Re: x")


def forward(subject):
    return b"References: <a@b>\r\n" + sent(part(UTF8, OUTLOOK), subject.encode())


WRAPPED = {
    "attached": attached(GOOD),
    "labelled as an image": sent(multipart(b"mixed", encoded(b"image/png; name=logo.png", GOOD))),
    "inline without a name": sent(multipart(b"mixed", encoded(b"application/octet-stream", GOOD))),
    "the whole mail": sent(part(b"text/plain; name=a.txt", GOOD)),
    "8-bit with CR alone": sent(part(b"text/plain", GOOD.replace(b"\n", b"\r"))),
    "no empty line after the header": b"From: notices@sui.example\r\n" + GOOD,
    "base64 with a semicolon": sent(encoded(b"text/plain", GOOD, b"Base64; ")),
    "quoted printable, misspelt": sent(
        part(b"text/plain", PRINTABLE, b"Content-Transfer-Encoding: quoted printable")
    ),
    "deep in alternatives": sent(
        multipart(
            b"alternative", part(UTF8, b"Hi"), multipart(b"mixed", encoded(b"a/b", GOOD), boundary=b"=_cut2")
        )
    ),
    "no closing boundary": attached(GOOD).removesuffix(b"--=_cut--\r\n"),
    "pasted": sent(part(UTF8, LETTER)),
    "pasted in UTF-16": sent(encoded(b"text/plain; charset=utf-16", LETTER.decode().encode("utf-16"))),
    "pasted in another code page": sent(part(b"text/plain; charset=cp850", LETTER.decode().encode("cp850"))),
    "pasted and flowed": sent(part(UTF8 + b"; format=flowed", LETTER.replace(b"DU MIDI", b"DU \nMIDI"))),
    "pasted with an HTML twin": sent(
        multipart(b"alternative", part(UTF8, LETTER), part(b"text/html", AS_HTML))
    ),
    "pasted in HTML alone": sent(part(b"text/html; charset=utf-8", AS_HTML)),
    "pasted and attached": sent(multipart(b"mixed", part(UTF8, LETTER), encoded(b"a/b; name=a", GOOD))),
    "pasted below a quotation": sent(
        part(UTF8, b"On Monday you wrote:\n" + QUOTED.replace(b"98", b"99") + LETTER)
    ),
    "pasted and attached in UTF-16": sent(
        multipart(b"mixed", part(UTF8, LETTER), encoded(b"a/b; name=a", f"Title\n{TEXT}".encode("utf-16")))
    ),
    "pasted below a memo's heading": sent(
        part(UTF8, b"From: Office\nTo: Bureau\nDate: 2 March\n\n" + LETTER)
    ),
    "pasted after who wrote it": sent(part(UTF8, b"The file that my colleague wrote:\n" + TEXT.encode())),
    "base64 in pieces": sent(
        part(
            b"a/b",
            base64.encodebytes(GOOD[:100]) + base64.encodebytes(GOOD[100:]),
            b"Content-Transfer-Encoding: base64",
        )
    ),
    "gzip with a line end": attached(gzip.compress(GOOD) + b"\r\n"),
    "uuencoded in flowed text": sent(part(UTF8 + b"; format=flowed", uuencoded(b"a.txt", GOOD))),
    "saved mail with a byte-order mark": attached(b"\xef\xbb\xbf" + attached(GOOD)),
    "forwarded twice, through a filter": sent(
        part(UTF8, b"From: A\r\nSent: Friday\r\nTo: B\r\n\r\nSee below.\r\n" + OUTLOOK),
        b"EXTERNAL: [A] FW: TR: x",
    ),
    "forwarded inline by Thunderbird": sent(part(UTF8, THUNDERBIRD + LETTER), b"Fwd: Notices"),
    "forwarded": sent(multipart(b"mixed", part(b"message/rfc822", attached(GOOD)), boundary=b"outer")),
    "forwarded in base64": sent(encoded(b"message/rfc822", attached(GOOD))),
    "forwarded as a file": attached(attached(GOOD), b"old.eml"),
    "forwarded inline by Outlook": sent(part(UTF8, OUTLOOK), b"FW: Notices"),
    "forwarded inline by Gmail": sent(part(UTF8, b"---------- Forwarded message ---------\r\n" + OUTLOOK)),
    "forwarded inline by Apple Mail": sent(
        part(UTF8, b"> Begin forwarded message:\n>\n" + QUOTED), b"Fwd: x"
    ),
    "forwarded in Chinese": b"In-Reply-To: <a@b>\r\n" + sent(part(UTF8, OUTLOOK), "EXT: 转发: x".encode()),
    "below any heading, in a mail that answers nothing": sent(part(UTF8, OUTLOOK), b"GE84: new station"),
    "in an answer, below a letterhead": answer("Our ref: 26/1\nDate: 2 March 2026\nContact: the office\n"),
    "in an answer, below a sentence that names us": answer_to_us("As n@b.example asked, here it is:"),
    "in an answer, below what we wrote": answer("You wrote that line 12 was wrong. Here is the file:"),
    "in an answer, below what software writes": answer("Below is what our software writes:"),
    "in an answer, below a time": answer("On 18/12/2026 at 10:30 we corrected the notices below:"),
    "in an answer, below a greeting": answer_to_us("Dear Bureau <n@b.example>,"),
    "in an answer, below marked lines": answer_to_us("On 2 March 10:00, B <n@b.example> wrote:\n> No.\n"),
    "the same, wrapped": answer_to_us("On Monday, the Bureau <\nn@b.example> wrote:\n\n> No.\n"),
    **{f"forwarded as {one}": forward(one) for one in ("[Fwd: x]", "**SPAM** FW: x", "Tr.: x", "ΠΡΘ: x")},
    "forwarded by Apple Mail in German": sent(
        part(UTF8, b"> Anfang der weitergeleiteten Nachricht:\n>\n" + QUOTED), b"Fwd: x"
    ),
    "indented by Gmail": sent(
        part(b"text/html; charset=utf-8", b'<blockquote style="border:none">' + AS_HTML)
    ),
    "indented by Thunderbird": sent(
        multipart(b"alternative", part(UTF8, LETTER), part(b"text/html", b"<blockquote>" + AS_HTML))
    ),
    "in HTML that keeps its lines": sent(
        part(
            b"text/html; charset=utf-8",
            f'<div style="white-space:pre-wrap">{html.escape(TEXT)}</div>'.encode(),
        )
    ),
    "bold in the plain twin": sent(
        multipart(
            b"alternative",
            part(UTF8, LETTER.replace(b"t_polar=H", b"*t_polar=H*")),
            part(b"text/html; charset=utf-8", AS_HTML),
        )
    ),
    "a multipart in base64": sent(
        encoded(b"multipart/mixed; boundary=b", b"--b\r\n" + encoded(b"a/b", GOOD) + b"--b--\r\n")
    ),
    "in a digest": sent(multipart(b"digest", b"\r\n" + attached(GOOD), boundary=b"outer")),
    "winmail.dat": attached(winmail(b"CR\xcaT.TXT", GOOD), b"winmail.dat"),
    "uuencoded in the text": sent(part(UTF8, b"See below.\n" + uuencoded(b"a.txt", GOOD))),
    "uuencoded part": sent(part(b"a/b", uuencoded(b"a.txt", GOOD), b"Content-Transfer-Encoding: x-uuencode")),
    "zip": attached(zipped(("march/", b""), ("march/a.txt", GOOD), ("__MACOSX/._a.txt", b"\0\5\x16\7"))),
    "gzip": attached(gzip.compress(GOOD)),
    "tar.gz": attached(tarred("a.txt", GOOD)),
    "zip in gzip in winmail.dat": attached(winmail(b"a.gz", gzip.compress(zipped(("a", GOOD))))),
}

NEVER_READ = {
    "quoted": sent(part(UTF8, b"Thanks.\n" + QUOTED)),
    "quoted with an HTML twin": sent(
        multipart(b"alternative", part(UTF8, QUOTED), part(b"text/html", AS_HTML))
    ),
    "quoted in HTML": sent(part(b"text/html", b"<p>Thanks</p><blockquote>" + AS_HTML + b"</blockquote>")),
    "below Outlook's header": sent(part(UTF8, b"Thanks.\r\n\r\n" + OUTLOOK), b"RE: FW: Notices"),
    "below Outlook's header in HTML": sent(
        part(b"text/html", b"<b>From:</b> us<br><b>Sent:</b> Monday<br>" + AS_HTML), b"RE: x"
    ),
    "below the original message": sent(
        part(UTF8, b"Merci.\n-----Message d'origine-----\n" + LETTER), b"RE: x"
    ),
    "below who wrote it": sent(
        part(UTF8, "Merci.\nLe 2 mars, le bureau a écrit :\n".encode() + LETTER), b"RE: x"
    ),
    "below a heading with Cc": answer("From: a\nTo: b\nCc: c\nSent: Monday\n"),
    "below a heading in Italian": answer("Da: Ufficio\nInviato: lunedì\nA: Bureau\n"),
    "below a heading in any language": answer("发件人: 甲\n发送时间: 2026\n收件人: 乙\n"),
    "below GroupWise's line": answer(">>> A <a@b.example> 03/02/26 10:00 AM >>>"),
    "below a German attribution": answer("Am 2. März schrieb Amt <a@b.example>:"),
    "below an attribution in any language": answer("2 Mart, Daire <a@b.example> şunu yazdı:"),
    "in an answer that is forwarded": sent(part(UTF8, THUNDERBIRD + b"Thanks.\n\n" + OUTLOOK), b"Fwd: RE: x"),
    "in a forward that is answered": answer("---------- Forwarded message ---------"),
    "uuencoded in the older mail": sent(
        part(UTF8, b"-----Original Message-----\n" + uuencoded(b"a", GOOD)), b"RE: x"
    ),
    "below a heading that only names us": b"To: n@bureau.example\r\n"
    + answer("Office\n\nTil\nn@bureau.example\n"),
    "below our address with a name": answer_to_us("Til\nThe Bureau <n@b.example>\n"),
    "below our address behind a tab": answer_to_us("Til\tn@b.example\n"),
    "below our address in Thai": answer_to_us("ถึง: n@b.example\n"),
    "below Notes' heading, to any address": answer("Office\n02/03/2026 10:00\n\nTo\ncheck@b.example\n"),
    "below a heading with unseen marks": answer("\u200fFrom: a\n\xa0 Sent: Monday\n"),
    "below a heading far indented": answer(f"{'From: a':>30}\n{'Sent: Monday':>35}\n"),
    "below a Finnish time": answer("Lähettäjä: a\nLähetetty: 2. maaliskuuta 2026 10.00\nAihe: x\n"),
    "below an attribution wrapped before its verb": answer("On Monday, Office <a@b.example>\nwrote:"),
    "below an attribution with no date": answer("Frequency Office wrote:"),
    "below an attribution that starts with a time": answer("Dňa 2.3.2026 o 10:00 Úrad napísal(a):"),
    "below an attribution with its month in words": answer("Am 2. März 2026 schrieb das Amt:"),
    "in an answer behind a filter's tag": sent(part(UTF8, OUTLOOK), b"[FW: EXT] Re: x"),
    "below Zoho's line": answer("---- On Mon, 02 Mar 2026 10:00:00 Office wrote ----"),
    "below GroupWise's line with no address": answer(">>> Office 03/02/26 10:00 AM >>>"),
    "quoted by Outlook in HTML": sent(
        part(b"text/html", b'<blockquote style="border:none;border-left:solid blue">' + AS_HTML)
    ),
    "below a wrapped attribution": answer("2 mars skrev Kontoret <\na@b.example>:"),
    "in an answer with an unknown prefix": b"In-Reply-To: <a@b>\r\n" + sent(part(UTF8, OUTLOOK), b"Atb: x"),
    "quoted in HTML, though not in its plain twin": sent(
        multipart(b"alternative", part(UTF8, LETTER), part(b"text/html", b"<blockquote>" + AS_HTML)), b"Re: x"
    ),
    "in the older mail, behind a picture": in_two_parts(b"No.\n\nOffice wrote:"),
}


def contents(data):
    return unpack("", data, 10**6, is_mail=True)


def assert_found_once(data):
    found = contents(data)
    assert [values(one.data) for one in found.files] == [values(GOOD)]
    assert found.others == []


@pytest.mark.parametrize("data", WRAPPED.values(), ids=WRAPPED)
def test_file_is_found_once_however_it_is_wrapped(data):
    assert_found_once(data)


def test_opaque_signature(tls):
    assert_found_once(
        sent(encoded(b"application/pkcs7-mime; name=smime.p7m", signed(tls, encoded(b"a/b", GOOD))))
    )


def test_older_mail_under_an_opaque_signature_is_not_read(tls):
    entity = encoded(b"application/pkcs7-mime", signed(tls, part(UTF8, OUTLOOK)))
    assert contents(sent(entity, b"RE: x")).files == []
    assert_found_once(sent(entity, b"FW: x"))
    assert unpack("a.p7m", signed(tls, part(UTF8, OUTLOOK)), 10**6).files


def test_new_text_goes_on_behind_a_picture():
    assert len(contents(in_two_parts(b"Here is the mast:")).files) == 1


def test_detached_signature(tls):
    entity = encoded(b"text/plain; name=a.txt", GOOD)
    signature = encoded(b"application/pkcs7-signature", signed(tls, entity, PKCS7Options.DetachedSignature))
    assert_found_once(sent(multipart(b"signed", entity, signature)))


@pytest.mark.parametrize("data", NEVER_READ.values(), ids=NEVER_READ)
def test_quoted_text_is_never_read(data):
    assert contents(data).files == []


def test_pasted_file_keeps_its_own_line_numbers_and_earns_no_warning():
    (found,) = contents(sent(part(b"text/plain", b"Dear colleagues,\n" + GOOD + b"Regards\n"))).files
    assert found.data == GOOD


def test_file_pasted_above_a_forwarded_one_replaces_it_and_the_other_is_named():
    own = file(sound(erp_h_dbw="25"))
    found = contents(sent(part(b"text/plain", own + OUTLOOK), b"FW: Notices"))
    assert [one.data for one in found.files] == [own]
    assert "older mail" in found.passed_over[0][1].say()


def test_html_is_a_twin_only_within_its_alternative():
    other = file(sound(stn_name="CRÊT DU NORD"))
    assert (
        len(
            contents(sent(multipart(b"mixed", part(b"text/plain", other), part(b"text/html", AS_HTML)))).files
        )
        == 2
    )


@pytest.mark.parametrize("end", ["ERP=30", "<fm@sui.example>"])
def test_flowed_remark_keeps_its_end(end):
    data = file(sound(remarks=f"agreed at \n{end}"))
    (found,) = contents(sent(part(b"text/plain; format=flowed", data))).files
    assert values(found.data)[0]["t_remarks"] == (f"agreed at {end}",)


def test_attachment_wins_over_a_damaged_paste_which_is_named():
    whole = file(sound(remarks="See https://sui.example/a"))
    paste = whole.replace(b"https://", b"https://filter.example/?to=\n")
    found = contents(sent(multipart(b"mixed", part(b"text/plain", paste), encoded(b"a/b; name=a", whole))))
    assert found.files == [("a", whole)]
    assert "another copy" in found.passed_over[0][1].say()


@pytest.mark.parametrize(
    ("whole", "damaged"),
    [
        ("t_stn_name=CRÊT", "t_stn_name=CRET"),
        ("t_stn_name=CRÊT", "t_stn_name=CR?T"),
        ("t_stn_name=L'ILE - NORD", "t_stn_name=L’ILE – NORD"),
        ("t_stn_name=RADIO.CH", "t_stn_name=RADIO.CH [radio.ch]"),
        ("t_stn_name=MONT", "/t_stn_name=MONT/"),
    ],
)
def test_attachment_wins_whatever_the_mail_program_did_to_the_paste(whole, damaged):
    paste, attachment = (text(sound(line, stn_name=None)).encode() for line in (damaged, whole))
    found = contents(sent(multipart(b"mixed", part(UTF8, paste), encoded(b"a/b; name=a", attachment))))
    assert found.files == [("a", attachment)]
    assert "another copy" in found.passed_over[0][1].say()


def test_of_a_text_and_its_copy_in_winmail_dat_the_less_damaged_is_read():
    whole = encoded(b"application/ms-tnef", tnef(attribute(1, 0x2800C, GOOD)))
    found = contents(sent(multipart(b"mixed", part(b"text/plain", GOOD.replace(b"\xca", b"?")), whole)))
    assert [values(one.data) for one in found.files] == [values(GOOD)]


def test_notice_that_the_letter_cites_from_its_attachment_is_no_second_file():
    letter = part(UTF8, f"The new one is:\n{sound(stn_name='CRÊT DU MIDI')}".encode())
    assert_found_once(sent(multipart(b"mixed", letter, encoded(b"a/b; name=a", GOOD))))


@pytest.mark.parametrize("beside", [[], [encoded(b"a/b; name=a", file(sound(adm_ref_id="E12")))]])
@pytest.mark.parametrize("twins", [False, True])
def test_two_pasted_files_are_two_however_little_they_differ(beside, twins):
    both = "and\n".join(text(sound(adm_ref_id=serial)) for serial in ("É1", "È1"))
    forms = [part(UTF8, both.encode()), part(b"text/html", f"<pre>{html.escape(both)}".encode())]
    letter = multipart(b"alternative", *forms[: 1 + twins], boundary=b"inner")
    assert len(contents(sent(multipart(b"mixed", letter, *beside))).files) == 2 + len(beside)


def test_zip_name_in_utf8_without_the_flag():
    archive = zipped(("#####", GOOD), method=0).replace(b"#####", "été".encode())
    assert contents(attached(archive)).files[0].name == "été"


def test_a_remark_is_not_taken_for_the_start_of_a_quotation():
    data = file(sound(remarks="As the minister wrote:"))
    assert [found.data for found in contents(sent(part(b"text/plain", data))).files] == [data]


def test_notice_pasted_outside_its_file_is_not_dropped_in_silence():
    (found,) = contents(sent(part(b"text/plain", GOOD + sound().encode()))).files
    assert codes(check(found.data)) == ["bad-structure"]


def test_files_come_in_mime_then_archive_order():
    one, two, three = (file(sound(adm_ref_id=name)) for name in "123")
    parts = (
        encoded(b"a/b; name=z.zip", zipped(("b", one), ("a", two))),
        encoded(b"a/b; name=c.gz", gzip.compress(three)),
    )
    assert contents(sent(multipart(b"mixed", *parts))).files == [("b", one), ("a", two), ("c", three)]


@pytest.mark.parametrize(
    ("field", "name"),
    [
        (b'name="=?iso-8859-1?q?cr=EAt.txt?="', "crêt.txt"),
        (b"name*=utf-8''cr%C3%AAt.txt", "crêt.txt"),
        (b"name=cr\xeat.txt", "crêt.txt"),
        (b'name="=?utf-8?q?a=0Ab=00?="', r"a\nb\x00"),
        (b'name="=?nothing?q?a?="', "=?nothing?q?a?="),
    ],
)
def test_names_are_decoded_and_made_harmless(field, name):
    assert contents(sent(encoded(b"a/b; " + field, GOOD))).files[0].name == name


WRAPPERS = [*WRAPPED.values(), zipped(("a", GOOD)), gzip.compress(GOOD, mtime=0), winmail(b"a", GOOD)]


@given(
    st.integers(0, len(WRAPPERS) - 1),
    st.lists(st.tuples(st.integers(0, 600), st.binary(max_size=4)), max_size=5),
)
def test_damaged_wrapping_never_raises(index, damage):
    data = WRAPPERS[index]
    for position, patch in damage:
        data = data[:position] + patch + data[position + 2 :]
    found = unpack("a", data, 10**6, is_mail=index < len(WRAPPED))
    assert found.files or found.why_nothing()[0].message()
