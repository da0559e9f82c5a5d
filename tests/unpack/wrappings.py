"""Ways to wrap a file, built by hand as each program would."""

import base64
import binascii
import io
import struct
import tarfile
import zipfile

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.serialization import pkcs7


def mail(*fields, body=b""):
    return b"\r\n".join([b"From: notices@sui.example", b"MIME-Version: 1.0", *fields, b"", body])


def part(content_type, body, *fields):
    return b"\r\n".join([b"Content-Type: " + content_type, *fields, b"", body])


def encoded(content_type, body, label=b"base64"):
    return part(content_type, base64.encodebytes(body), b"Content-Transfer-Encoding: " + label)


def multipart(subtype, *parts, boundary=b"=_cut"):
    """The boundary is left unquoted, as some programs leave it."""
    body = (
        b"".join(b"--" + boundary + b"\r\n" + one + b"\r\n" for one in parts) + b"--" + boundary + b"--\r\n"
    )
    return part(b"multipart/" + subtype + b"; boundary=" + boundary, body)


def sent(entity, subject=b"Notices"):
    return b"From: notices@sui.example\r\nSubject: " + subject + b"\r\n" + entity


def attached(data, name=b"a.txt"):
    return sent(
        multipart(b"mixed", part(b"text/plain", b"Hello"), encoded(b"application/x-y; name=" + name, data))
    )


def zipped(*members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, data in members:
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return buffer.getvalue()


def with_password(archive):
    """Sets the flag by which a member is known to be encrypted."""
    flag = archive.index(b"PK\1\2") + 8
    return archive[:flag] + b"\1" + archive[flag + 1 :]


def tarred(name, data):
    buffer, entry = io.BytesIO(), tarfile.TarInfo(name)
    entry.size = len(data)
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        archive.addfile(entry, io.BytesIO(data))
    return buffer.getvalue()


def uuencoded(name, data):
    lines = [binascii.b2a_uu(data[start : start + 45]) for start in range(0, len(data), 45)]
    return b"begin 644 " + name + b"\n" + b"".join(lines) + b"`\nend\n"


def attribute(level, identifier, value):
    return struct.pack("<BII", level, identifier, len(value)) + value + struct.pack("<H", sum(value) % 65536)


def properties(*listed):
    """Each is a type, a name and the bytes of its one value."""
    return struct.pack("<I", len(listed)) + b"".join(
        struct.pack("<HHII", kind, name, 1, len(value)) + value + bytes(-len(value) % 4)
        for kind, name, value in listed
    )


def tnef(*attributes):
    return (
        b"\x78\x9f\x3e\x22\x01\x00" + attribute(1, 0x89006, struct.pack("<I", 0x10000)) + b"".join(attributes)
    )


def winmail(name, data, letter=b""):
    fields = (0x69002, bytes(14)), (0x18010, name + b"\0"), (0x6800F, data)
    return tnef(letter, *(attribute(2, *field) for field in fields))


# It claims four billion properties, and tnefparse counts through them all.
ENDLESS_WINMAIL = tnef(attribute(1, 0x69003, b"\xff" * 4))


def _certificate(tls):
    return x509.load_pem_x509_certificate(tls.settings["tls_cert"].read_bytes())


def signed(tls, entity, *options):
    key = serialization.load_pem_private_key(tls.settings["tls_key"].read_bytes(), None)
    builder = (
        pkcs7.PKCS7SignatureBuilder().set_data(entity).add_signer(_certificate(tls), key, hashes.SHA256())
    )
    return builder.sign(serialization.Encoding.DER, [pkcs7.PKCS7Options.Binary, *options])


def in_a_form(data):
    """As `curl -F` sends a file."""
    heading = b'Content-Disposition: form-data; name="file"; filename="a"\r\nContent-Type: text/plain'
    return b"------cut\r\n" + heading + b"\r\n\r\n" + data + b"\r\n------cut--\r\n"
