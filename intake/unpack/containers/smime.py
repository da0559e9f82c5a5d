"""Opens an S/MIME envelope that is signed and not encrypted."""

from intake.notices.parse.recognise import CORRUPT, ENCRYPTED
from intake.unpack.budget import Budget, UnopenableError
from intake.unpack.containers.archives import Member

CMS_IDENTIFIER = b"\x2a\x86\x48\x86\xf7\x0d\x01"


def open_cms(name: str, data: bytes, budget: Budget) -> list[Member]:
    """The content of an opaque signature. The signature itself proves nothing here."""
    from asn1crypto.cms import ContentInfo

    budget.count_members()
    try:
        envelope = ContentInfo.load(data)
        if envelope["content_type"].native != "signed_data":
            raise UnopenableError(ENCRYPTED)
        content = envelope["content"]["encap_content_info"]["content"].native
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise UnopenableError(CORRUPT) from error
    return [(name.removesuffix(".p7m"), content)] if isinstance(content, bytes) else []
