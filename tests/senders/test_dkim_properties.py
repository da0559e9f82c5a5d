"""No change to a signed mail gives a verified mail with other files in it."""

from contextlib import closing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intake.pipeline.triage import triage
from intake.store import queue, tables
from intake.unpack.mail.headers import MailHeaders
from intake.unpack.search import unpack
from tests.bureau import Bureau
from tests.samples import file, notice
from tests.senders.signing import name_server, sign
from tests.unpack.wrappings import encoded, multipart, part

pytestmark = pytest.mark.slow


def suppression(serial):
    return file(notice("SUPPRESS", adm_ref_id=serial, freq_assgn="98.2")).replace(b"\n", b"\r\n")


OWN, SECOND, OLD, FORGED = map(suppression, ["A 1", "B 2", "OLD", "FORGED"])
QUOTING = b"Ignore this.\r\n\r\nA: b\r\nC: d\r\nE: f\r\n\r\n" + OLD
ENTITIES = [
    b"\r\nThank you.\r\n",
    b"\r\n" + OWN,
    b"\r\n" + QUOTING,
    encoded(b"text/plain; name=a", OWN),
    multipart(
        b"mixed", part(b"text/plain", QUOTING), encoded(b"a/b; name=a", OWN), encoded(b"a/b; name=b", SECOND)
    ),
    multipart(b"mixed", multipart(b"mixed", part(b"a/b; name=a", OWN), boundary=b"in"), part(b"a/b", SECOND)),
]
SIGNED = [
    b"from to",
    b"from to subject message-id",
    b"from to subject content-type content-transfer-encoding",
    b"from from to to subject subject content-type content-type",
]
FIELDS = [
    b"--x: y\r\n " + FORGED.replace(b"\r\n", b"\r\n ").rstrip(),
    b"<HEAD>: y",
    b"X-Padding: " + b"\r\n ".join([b"x" * 900] * 300),
    b"X: a\n\n" + FORGED,
    b"X: a\r\r" + FORGED.replace(b"\n", b""),
    b"Content-Type: text/plain; name=a.txt",
    b"Content-Type: multipart/mixed; boundary=in",
    b"Content-Type: message/rfc822",
    b"Content-Type : application/pgp-signature",
    b"Content-Transfer-Encoding: quoted-printable",
    b"Content-Transfer-Encoding: base64",
    b"Content-Disposition: attachment",
    b"Content-Location: a.txt",
    b"Subject: Fwd: notices",
    b"Subject: Notices",
    b"Received: by a relay",
]
GAPS = [b" ", b"\t", b"\r\n ", b"\r\n \r\n ", b"\r\n " + b" " * 17_000]
TAILS = [b"\r\n", b" \r\n", FORGED, b"--=_cut\r\n\r\n" + FORGED]


@st.composite
def changed(draw, mail):
    head = MailHeaders(mail)
    fields = [name + b":" + value.removesuffix(b"\r") for name, value in head.in_order]
    body = mail[head.size :]
    for change in draw(
        st.lists(st.sampled_from(["add", "repeat", "drop", "pad", "append", "blank"]), max_size=3)
    ):
        place = draw(st.integers(0, len(fields) - 1))
        if change in ("add", "repeat"):
            fields.insert(
                place + draw(st.booleans()), draw(st.sampled_from(FIELDS if change == "add" else fields))
            )
        elif change == "drop":
            del fields[place]
        elif change == "pad":
            fields[place] = fields[place].replace(b" ", draw(st.sampled_from(GAPS)), draw(st.integers(1, 2)))
        elif change == "append":
            body += draw(st.sampled_from(TAILS))
        else:
            body = body.replace(*draw(st.sampled_from([(b" ", b"  "), (b"\r\n\r\n", b"\r\n \r\n")])))
    return b"\r\n".join([*fields, b"", body])


def lines_of(contents):
    """Empty lines and the blanks at the end of a line mean nothing in a notice file."""
    return [[line.rstrip() for line in one.data.splitlines() if line.strip()] for one in contents.files]


@pytest.fixture(scope="module")
def applied(tmp_path_factory):
    """Sends a mail, runs triage on it, and returns the files that the worker would apply, or None."""
    with name_server() as dns, closing(Bureau(tmp_path_factory.mktemp("dkim"), None)) as bureau:
        bureau.start("smtp", trusted_networks="", dns_server=dns.setting)

        def applied(mail):
            code, answer = bureau.mail(mail)
            if code != 250:
                return None
            with bureau.database.writing() as connection:
                # Each example is the first delivery of its mail and of its signature.
                connection.execute(tables.signatures.delete())
                submission = queue.get(connection, answer.split()[-1])
                queue.change(connection, submission.id, delivery=None)
                data = queue.content(connection, submission.id)
            contents = triage(bureau.installation, submission, MailHeaders(data), data)
            return None if contents is None else lines_of(contents)

        yield applied


def original(entity, names, form):
    top = (
        b"From: notices@sui.example\r\nTo: notices@localhost\r\nSubject: Re: Notices\r\nMessage-ID: <1@a>\r\n"
    )
    return sign(top + entity, headers=names.split(), canonicalize=(form, form))


@pytest.mark.long
@settings(max_examples=600)
@given(
    st.sampled_from(ENTITIES), st.sampled_from(SIGNED), st.sampled_from([b"relaxed", b"simple"]), st.data()
)
def test_a_verified_copy_has_the_files_of_the_original(applied, entity, names, form, data):
    genuine = original(entity, names, form)
    copy = data.draw(changed(genuine))
    # A signer who leaves the encoding of its only part unsigned has signed text with no file in it.
    unsigned_encoding = entity == ENTITIES[3] and b"encoding" not in names
    own = [] if unsigned_encoding else lines_of(unpack("", genuine, 1_000_000, is_mail=True))
    assert applied(copy) in (None, own)


@pytest.mark.parametrize("entity", ENTITIES[:3] + ENTITIES[4:], ids=range(5))
@pytest.mark.parametrize("names", SIGNED)
def test_the_original_is_verified_after_a_relay(applied, entity, names):
    relayed = b"Received: by a relay\r\n" + original(entity, names, b"relaxed")
    assert applied(relayed) == lines_of(unpack("", relayed, 1_000_000, is_mail=True))
