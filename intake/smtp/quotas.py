"""How much unverified mail may wait in one administration's name. Anybody can write its From address.

With the default limits, and nothing else waiting:

| Mail                                 | Gets 452 when                                                     |
|--------------------------------------|-------------------------------------------------------------------|
| From a person                        | 10,000 mails wait, or it would take their size past 512 MiB       |
| From a person, after a flood         | 20,000 mails have been discarded today                            |
| Automatic, after a flood             | 10,000 mails have been discarded today                            |
| With the null sender                 | 10,000 mails wait. Its size does not count: we keep its start     |
| Passed by the gateway                | 20,000 mails wait, or 1 GiB does                                  |
| With the code of a mail that is held | 30,000 mails wait, or it would take their size past 1 GiB + 1 MiB |
"""

from typing import NamedTuple

from intake import limits
from intake.store.unverified_mail import Usage


class Quota(NamedTuple):
    mails: int
    times_held_bytes: int  # the quota in bytes, as a multiple of INTAKE_HELD_BYTES
    extra_bytes: int = 0
    counts_the_new_mail: bool = True

    def admits(self, used: Usage, *, size: int, is_automatic: bool, held_bytes: int) -> bool:
        # Automatic mail is cheap to forge, so a flood stops it first, and a person's mail still gets in.
        forgiven = 0 if is_automatic else limits.UNVERIFIED_MAILS
        if used.mails + max(used.discarded_today - forgiven, 0) >= self.mails:
            return False
        most_bytes = self.times_held_bytes * held_bytes + self.extra_bytes
        if not self.counts_the_new_mail:
            return used.bytes < most_bytes
        return size == 0 or used.bytes + size <= most_bytes


ORDINARY = Quota(mails=limits.UNVERIFIED_MAILS, times_held_bytes=1)
# The worker may overrule the gateway's pass and hold the mail, so it needs a quota too. Plain forgeries can
# fill only half of it.
GATEWAY = Quota(mails=2 * limits.UNVERIFIED_MAILS, times_held_bytes=2, counts_the_new_mail=False)
# An answer that confirms or discards frees the quota, so it must get in. It has a bound because a code can
# leak.
ANSWER = Quota(mails=3 * limits.UNVERIFIED_MAILS, times_held_bytes=2, extra_bytes=limits.ANSWER_BYTES)
