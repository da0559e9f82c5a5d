import pytest

from intake.smtp.quotas import ANSWER, GATEWAY, ORDINARY
from intake.store.unverified_mail import Usage

HELD_BYTES, MEBIBYTE = 1_000, 1024 * 1024


@pytest.mark.parametrize(
    ("quota", "mail", "rising", "last_admitted"),
    [
        (ORDINARY, {}, "mails", 9_999),
        (ORDINARY, {}, "bytes", 900),
        (ORDINARY, {}, "discarded_today", 19_999),
        (ORDINARY, {"is_automatic": True}, "discarded_today", 9_999),
        (GATEWAY, {}, "mails", 19_999),
        (GATEWAY, {}, "bytes", 1_999),
        (GATEWAY, {}, "discarded_today", 29_999),
        (ANSWER, {}, "mails", 29_999),
        (ANSWER, {}, "bytes", 1_900 + MEBIBYTE),
    ],
)
def test_each_quota_ends_where_the_table_says(quota, mail, rising, last_admitted):
    def admits(figure):
        used = Usage(bytes=0, mails=0, discarded_today=0)._replace(**{rising: figure})
        return quota.admits(used, **{"size": 100, "is_automatic": False, "held_bytes": HELD_BYTES} | mail)

    assert admits(last_admitted)
    assert not admits(last_admitted + 1)


def test_mail_whose_size_does_not_count_gets_in_when_the_bytes_are_used_up():
    used = Usage(bytes=5 * HELD_BYTES, mails=0, discarded_today=0)
    assert ORDINARY.admits(used, size=0, is_automatic=True, held_bytes=HELD_BYTES)
