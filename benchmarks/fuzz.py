"""Fuzzes our own parsers, for time as well as for errors: python -m benchmarks.fuzz [INPUTS] [SEED].

Each input is a well-formed sample, damaged at random, with one short run of text repeated until it is large.
A parser that takes linear time reads it in a fraction of the allowance. A quadratic one is cut off.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from random import Random
from typing import NamedTuple

from intake import limits, resources
from intake.notices.findings import FindingError
from intake.notices.reader import read_file
from intake.senders import gateway
from intake.unpack import answers, sandbox
from intake.unpack.mail import automatic, html_text
from intake.unpack.mail.headers import MailHeaders, addresses_in
from intake.unpack.paste.thread import Thread
from intake.unpack.search import unpack

SIZE = 120_000
ALLOWANCE = sandbox.Allowance(seconds=3, memory_bytes=limits.SANDBOX_BYTES)

_NOTICES = (resources.shipped("examples") / "suppress.txt").read_bytes()
_HEADER = (
    b"Authentication-Results: mx.example; dkim=pass (ok) header.d=sui.example\r\n"
    b'From: "A" <notices@sui.example>\r\nTo: a@b.example, (c) notices@localhost\r\n'
    b"Subject: Re: [x] =?utf-8?q?Cr=C3=AAt?=\r\nMessage-ID: <1@sui.example>\r\n"
    b"Content-Disposition: inline; filename*0*=utf-8''a\r\nContent-Type: multipart/mixed; boundary=b\r\n\r\n"
)
_HTML = b"<html><style>a</style><div>" + _NOTICES.replace(b"<", b"&lt;").replace(b"\n", b"<br>") + b"</div>"
_PARTS = (
    b"Content-Type: text/plain; charset=utf-8; format=flowed\r\n\r\nFrom: a@b\r\nSent: now\r\n\r\n"
    + _NOTICES,
    b"Content-Type: text/html\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n" + _HTML,
    b"Content-Type: text/plain; name=a\r\nContent-Transfer-Encoding: base64\r\n\r\nPEhFQUQ+Cg==",
    b"\r\nbegin 644 a\r\n#86)C\r\nend",
)
_MAIL = _HEADER + b"".join(b"--b\r\n" + part + b"\r\n" for part in _PARTS) + b"--b--\r\n"
_PIECES = [
    *(bytes([byte]) for byte in b" \t\r\n\0\x1a\xa0\xc3\xff<>()[]\"'\\=?;:,.@-/*&#!_a0"),
    *b"=? ?= ?q? -- --b <!-- <![ <a <div> </ &lt; &#".split(),
    *b"t_ t_a= @azm <HEAD> <NOTICE> </TAIL> Re: From: ==".split(),
    *(b"\r\n", b"\r\n ", b"\r\n--b\r\n", b"begin 644 a\n", b" wrote:\n", b"a: b\n", b"\xe2\x80\x8e"),
]


def _read_header(data: bytes) -> None:
    head = MailHeaders(data)
    _ = head.sender, head.subject, head.file_name, head.message_id, head.is_sound
    addresses_in(head.get("to")), Thread.of(head), gateway.passes(head, "mx.example")
    automatic.is_bounce(head), automatic.is_automatic(head)


def _read_mime(data: bytes) -> None:
    unpack("", data, limits.DEFAULT_MAX_BYTES, is_mail=True)
    automatic.failed_replies(MailHeaders(data), data)
    with suppress(FindingError):
        answers.decision_in_text(data)


def _read_html(data: bytes) -> None:
    html_text.readable_text(data.decode("latin-1"))


def _read_notices(data: bytes) -> None:
    read_file(data, "a.txt").to_json()


class Target(NamedTuple):
    read: Callable[[bytes], None]
    sample: bytes


TARGETS = {
    "header": Target(read=_read_header, sample=_HEADER),
    "MIME": Target(read=_read_mime, sample=_MAIL),
    "HTML": Target(read=_read_html, sample=_HTML),
    "scanner": Target(read=_read_notices, sample=_NOTICES),
}


def _damaged(sample: bytes, random: Random) -> tuple[bytes, str]:
    data = bytearray(sample)
    for _ in range(random.randrange(4)):
        place = random.randrange(len(data))
        data[place : place + random.randrange(4)] = random.choice(_PIECES)
    run, place = b"".join(random.choices(_PIECES, k=random.randint(1, 3))), random.randrange(len(data))
    # The smaller sizes stay inside the limits on a line and on a header's value.
    repeats = random.choice([SIZE, SIZE * 3 // 4, SIZE // 8]) // len(run)
    end = random.choice([place, place, len(data)])
    data[place:end] = run * repeats
    return bytes(data), f"{run!r} × {repeats} after {bytes(data[max(place - 30, 0) : place])!r}"


def faults(target: str, inputs: int, seed: int) -> Iterator[str]:
    read, sample = TARGETS[target]
    for number in range(inputs):
        data, description = _damaged(sample, Random(f"{seed} {target} {number}"))
        try:
            sandbox.run(partial(read, data), ALLOWANCE)
        except (sandbox.TooCostlyError, sandbox.ChildError) as error:
            yield f"{target}, input {number}: {description}: {str(error) or 'too costly'}"


def main(inputs: int = 5_000, seed: int = 1) -> int:
    found = 0
    for target in TARGETS:
        for fault in faults(target, inputs, seed):
            found += 1
            print(fault)
        print(f"{target}: {inputs} inputs tried")
    print(f"Faults: {found}")
    return min(found, 1)


if __name__ == "__main__":
    from benchmarks import fuzz  # the sandbox finds a function by the name of its module

    sys.exit(fuzz.main(*map(int, sys.argv[1:])))
