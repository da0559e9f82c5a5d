"""The work that a file causes is counted here, not timed."""

import pytest
from sqlalchemy import event

from benchmarks import notices

pytestmark = pytest.mark.slow


def changes(edition, count=20):
    """By serial, by place, and one near miss."""
    by_place = [notices.notice(n, "MODIFY", edition, adm_ref_id=None) for n in range(count // 2)]
    by_serial = [notices.notice(n, "MODIFY", edition) for n in range(count // 2, count)]
    return notices.file([*by_place, *by_serial, notices.notice(count, "MODIFY", adm_ref_id="NONE")])


def test_work_does_not_grow_with_the_register(lite):
    steps = []
    event.listen(
        lite.database.engine,
        "checkout",
        lambda driver, *_: driver.set_progress_handler(lambda: steps.append(1), 100),
    )
    counts = []
    for edition, numbers in enumerate([range(100), range(100, 3000)], 1):
        lite.record(*map(notices.notice, numbers))
        steps.clear()
        assert lite.submit(changes(edition))["status"] == "partly-accepted"
        counts.append(len(steps))
    assert counts[1] < 2 * counts[0]


def test_round_trips_do_not_grow_with_the_file(bureau):
    bureau.record(*map(notices.notice, range(200)))
    statements, counts = [], []
    bureau.submit(changes(1))
    event.listen(bureau.database.engine, "before_cursor_execute", lambda *_: statements.append(1))
    for edition, count in enumerate([20, 180], 2):
        statements.clear()
        bureau.submit(changes(edition, count))
        counts.append(len(statements))
    assert counts[1] <= counts[0] + 3
