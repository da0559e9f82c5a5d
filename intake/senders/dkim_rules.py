"""What a DKIM signature covers. The rule is the same whether we or the gateway do the verifying.

Nothing here asks DNS. It runs in the sandbox.
"""

import base64
import hashlib
import io
import re
from functools import cached_property
from typing import Any, NamedTuple

import dkim
import dkim.util
from dkim.canonicalization import CanonicalizationPolicy

from intake.language import Phrase
from intake.notices.encoding.decoding import detect_encoding
from intake.senders import hold_reasons
from intake.senders.alignment import is_aligned
from intake.unpack.mail.headers import MailHeaders, addresses_in
from intake.unpack.search import Contents, NoticeFile, unpack

MOST_SIGNATURES = 8

_ALGORITHMS = (b"rsa-sha256", b"ed25519-sha256")
# The headers that decide whose mail it is, which files are found in it, and where its reply goes.
_OBEYED = (
    *("from", "to", "cc", "reply-to", "subject", "in-reply-to", "references"),
    *("content-type", "content-transfer-encoding", "content-disposition", "content-location"),
)
_CLOSING_BOUNDARY = re.compile(rb"\n--(?!-+\r)([ !#-\[\]-~]{1,200})--(?=\r\n)")
_BLANKS = re.compile(rb"[ \t]{2,}+|\t")


class Signature(NamedTuple):
    position: int  # among the mail's signatures
    domain: str
    key_name: str
    value: bytes
    signed: list[str]  # the names of the headers
    tags: dict[bytes, bytes]

    @property
    def canonical(self) -> Any:
        return CanonicalizationPolicy.from_c_value(self.tags.get(b"c"))

    def digest(self, recipient: str) -> str:
        """Returns a digest of the signature's value. Digests are stored.

        We do not digest the header's text, because anybody can reformat that and keep the signature valid.
        """
        return hashlib.sha256(recipient.encode() + self.value.lstrip(b"\0")).hexdigest()


def signatures_of(head: MailHeaders) -> list[Signature]:
    """Returns the signatures that we can parse."""
    found = []
    for position, field in enumerate(head.raw("dkim-signature")[:MOST_SIGNATURES]):
        try:
            tags = dkim.util.parse_tag_value(field)
            domain = tags[b"d"].decode().lower().rstrip(".")
            found.append(
                Signature(
                    position=position,
                    domain=domain,
                    key_name=f"{tags[b's'].decode()}._domainkey.{domain}",
                    value=base64.b64decode(tags[b"b"]),
                    signed=[name.strip() for name in tags[b"h"].decode().lower().split(":")],
                    tags=tags,
                )
            )
        except (dkim.util.InvalidTagValueList, KeyError, ValueError):
            continue
    return found


class SignedMail:
    def __init__(self, data: bytes, sender: str, recipient: str) -> None:
        self.data, self.sender, self.recipient = data, sender, recipient
        self.head = MailHeaders(data)
        self.signatures = signatures_of(self.head)
        self._body_hashes: dict[bytes, bytes] = {}

    def flaw(self, signature: Signature) -> Phrase | None:
        """Returns the reason why the signature would not count even if it were genuine, or None."""
        if not self.head.is_sound:
            return hold_reasons.UNSOUND_HEADER
        if not is_aligned(signature.domain, self.sender):
            # If To is unsigned (Microsoft 365), report that first: signing with the sender's own domain would
            # not help.
            helps = "to" in signature.signed
            return (
                hold_reasons.OTHER_DOMAIN(domain=signature.domain)
                if helps
                else hold_reasons.NOT_ADDRESSED(recipient=self.recipient)
            )
        if not _is_well_formed(signature):
            return hold_reasons.BAD_SIGNATURE
        if b"l" in signature.tags:
            return hold_reasons.PARTIAL
        for name in _OBEYED:
            if len(self.head.raw(name)) > max(signature.signed.count(name), 1):
                return hold_reasons.SECOND_COPY(name=name.title())
        # Otherwise anybody who has received a signed mail from this sender could pass it on to us.
        named = [value for name in ("to", "cc") if name in signature.signed for value in self.head.all(name)]
        if not any(self.recipient in addresses_in(value) for value in named):
            return hold_reasons.NOT_ADDRESSED(recipient=self.recipient)
        return None

    def fits_body(self, signature: Signature) -> bool:
        try:
            form = signature.canonical.body_algorithm.name
            if form not in self._body_hashes:
                self._body_hashes[form] = hashlib.sha256(self._signed_body(signature)).digest()
            return self._body_hashes[form] == base64.b64decode(signature.tags[b"bh"])
        except (dkim.canonicalization.InvalidCanonicalizationPolicyError, KeyError, ValueError):
            return False

    @cached_property
    def _body(self) -> bytes:
        return self.data[self.head.size :].replace(b"\r\n", b"\n").replace(b"\n", b"\r\n")

    def _signed_body(self, signature: Signature) -> bytes:
        canonical = signature.canonical
        # dkimpy takes quadratic time over a run of blanks, so we shorten each run first.
        body = _BLANKS.sub(b" ", self._body) if canonical.body_algorithm.name == b"relaxed" else self._body
        signed: bytes = canonical.canonicalize_body(body)
        return signed

    def for_verifying(self, signature: Signature) -> bytes:
        return self.data[: self.head.size] + self._signed_body(signature)

    def as_covered(self, signature: Signature) -> bytes:
        """Rebuilds the mail from its signed headers and body only.

        However a forger changes a signed mail, the result is the same as long as the signature is valid.
        """
        fields = [(name, value.removesuffix(b"\r") + b"\r\n") for name, value in self.head.in_order]
        signed = dkim.select_headers(fields, [name.encode() for name in signature.signed])[::-1]
        lines = [b"%s:%s" % (name, value) for name, value in signature.canonical.canonicalize_headers(signed)]
        body = self._signed_body(signature)
        if "subject" not in signature.signed:  # a forger may have removed "Re:", so we assume an answer
            lines.append(b"Subject: Re:\r\n")
        # Gmail does not sign Content-Type. The outermost boundary is the last to close.
        closed = [] if "content-type" in signature.signed else _CLOSING_BOUNDARY.findall(body)
        if (
            closed and b"--%s\r\n" % closed[-1] in body
        ):  # "-----Original Message-----" only seems to close one
            lines.append(b'Content-Type: multipart/mixed; boundary="%s"\r\n' % closed[-1])
        return b"".join([*lines, b"\r\n", body])


def _is_well_formed(signature: Signature) -> bool:
    try:
        dkim.validate_signature_fields(signature.tags)
        return (
            bool(signature.canonical) and signature.tags[b"a"] in _ALGORITHMS and "from" in signature.signed
        )
    except MemoryError:
        raise
    except Exception:  # malformed tags make it raise all kinds
        return False


def covered_contents(data: bytes, signature: Signature, max_bytes: int) -> Contents:
    return unpack("", SignedMail(data, "", "").as_covered(signature), max_bytes, is_mail=True)


def same_files(received: Contents, covered: Contents) -> bool:
    if (received.refusal is None, len(received.files)) != (covered.refusal is None, len(covered.files)):
        return False
    return all(
        _encoding(received, one) == _encoding(covered, other)
        and (one.data == other.data or _significant(one.data) == _significant(other.data))
        for one, other in zip(received.files, covered.files, strict=True)
    )


def _encoding(contents: Contents, file: NoticeFile) -> str:
    return detect_encoding(io.BytesIO(file.data), contents.labels.get(file.data))


def _significant(data: bytes) -> list[bytes]:
    """Returns the lines of a file, without the blanks that cannot change its meaning.

    Under relaxed signing, anybody can change blanks and keep the signature valid. Blanks matter inside our
    values, and where they join lines. They do not matter in a remark, which format=flowed may break in two.
    """
    lines: list[bytes] = []
    for line in filter(None, map(bytes.strip, data.splitlines())):
        key, equals, value = line.partition(b"=")
        key = key.strip().lower()
        if not equals and not line.startswith(b"<") and lines and lines[-1].startswith(b"t_remarks="):
            lines[-1] += b" " + b" ".join(line.split())
        elif key.startswith(b"t_") and key != b"t_remarks":
            lines.append(key + equals + value.strip())
        else:
            lines.append(key + equals + b" ".join(value.split()))
    return lines
