"""A DKIM signer, and a DNS server on loopback that has its keys."""

import base64
import socketserver
import threading
from contextlib import contextmanager

import dkim
import dns.message
import dns.rcode
import dns.rrset
import nacl.signing
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from benchmarks.rig.deployment import letter
from benchmarks.rig.network import HOST
from tests.samples import GOOD

KEY = nacl.signing.SigningKey(bytes(range(32)))
RSA_KEY = rsa.generate_private_key(65537, 1028)  # some bits spare, and its record fits one datagram
RSA_PEM = RSA_KEY.private_bytes(
    serialization.Encoding.PEM, serialization.PrivateFormat.TraditionalOpenSSL, serialization.NoEncryption()
)
_RSA_PUBLIC = RSA_KEY.public_key().public_bytes(
    serialization.Encoding.DER, serialization.PublicFormat.SubjectPublicKeyInfo
)
_RECORD = f"v=DKIM1; k=ed25519; p={base64.b64encode(bytes(KEY.verify_key)).decode()}"
# Every domain has these keys, by selector.
RECORDS = {
    b"known": _RECORD,
    b"trial": f"{_RECORD}; t=s:y",
    b"revoked": "v=DKIM1; p=",
    b"rsa": f"v=DKIM1; p={base64.b64encode(_RSA_PUBLIC).decode()}",
}
MICROSOFT_365 = b"from date subject message-id content-type mime-version".split()


class _Answers(socketserver.BaseRequestHandler):
    def handle(self):
        data, connection = self.request
        response = dns.message.make_response(dns.message.from_wire(data))
        name = response.question[0].name
        self.server.asked += 1
        if self.server.failing:
            response.set_rcode(dns.rcode.SERVFAIL)
        elif record := RECORDS.get(name.labels[0]):
            response.answer.append(dns.rrset.from_text(name, 60, "IN", "TXT", f'"{record}"'))
        else:
            response.set_rcode(dns.rcode.NXDOMAIN)
        connection.sendto(response.to_wire(), self.client_address)


@contextmanager
def name_server():
    with socketserver.UDPServer((HOST, 0), _Answers) as server:
        server.failing, server.asked, server.setting = False, 0, f"{HOST}:{server.server_address[1]}"
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        yield server
        server.shutdown()


def sign(mail, domain=b"sui.example", selector=b"known", headers=None, **options):
    key, algorithm = (RSA_PEM, b"rsa") if selector == b"rsa" else (base64.b64encode(bytes(KEY)), b"ed25519")
    usual = {"signature_algorithm": algorithm + b"-sha256", "include_headers": headers or [b"from", b"to"]}
    return dkim.sign(mail, selector, domain, key, **usual | options) + mail


def signed(data=GOOD, to="notices@localhost", **options):
    message = letter(("a.txt", data))
    message.replace_header("To", to)
    return sign(message.as_bytes(), **options)
