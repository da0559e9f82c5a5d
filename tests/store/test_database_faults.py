"""A database that misbehaves, and a process that freezes: the fault stays small, and it shows."""

import ftplib
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psycopg
import pytest

from benchmarks.rig.deployment import letter
from benchmarks.rig.network import until
from benchmarks.rig.postgres import Postgres
from intake import limits
from intake.delivery.mailer import Mailer
from intake.pipeline.worker import Worker
from intake.store.db import locks
from tests.bureau import Bureau
from tests.samples import GOOD, file, sound
from tests.web.console.pages import Visitor

pytestmark = pytest.mark.slow

TRIGGER = """
    CREATE FUNCTION trouble() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {does}; RETURN NEW; END $$;
    CREATE TRIGGER trouble BEFORE {event} FOR EACH ROW WHEN ({when}) EXECUTE FUNCTION trouble()
"""


@pytest.fixture
def url(postgres):
    return postgres.new_database()


@pytest.fixture
def bureau(tmp_path, url):
    with closing(Bureau(tmp_path, url)) as one:
        yield one


def run(url, statement):
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(statement)


def test_reply_whose_sending_cannot_be_recorded_is_not_sent_again_and_again(bureau, url):
    bureau.start("web").submit(GOOD)
    run(url, TRIGGER.format(does="RAISE disk_full", event="UPDATE ON outbox", when="NEW.state = 'sent'"))
    with pytest.raises(Exception, match="disk_full"):
        Mailer(bureau.installation).step()
    assert not Mailer(bureau.installation).step()  # as after a restart
    assert (len(bureau.relay.replies), bureau.outbox()[0].attempts) == (1, 1)


def test_read_only_database_sends_nothing_and_shows(tmp_path):
    with (
        closing(Postgres(durable=False)) as server,
        closing(Bureau(tmp_path, server.new_database())) as bureau,
    ):
        bureau.start("web").submit(GOOD)
        visitor = Visitor(bureau)
        server.set("default_transaction_read_only = on")
        until(lambda: visitor.get("/healthz").status_code == 503)
        with pytest.raises(Exception, match="read-only"):
            Mailer(bureau.installation).step()
        assert "intake_can_store 0.0" in visitor.get("/metrics").text
        assert bureau.relay.replies == []
        server.set("default_transaction_read_only = off")
        until(lambda: visitor.get("/healthz").status_code == 200)


def test_file_that_always_times_out_fails_alone(bureau, url):
    run(url, TRIGGER.format(does="PERFORM pg_sleep(9)", event="INSERT ON versions", when="NEW.adm = 'SUI'"))
    bureau.configure(database_url=f"{url}?options=-cstatement_timeout%3D1000")
    for adm in "SUI", "F":
        bureau.operator.submit("a.txt", file(sound(), adm=adm))
    worker = Worker(bureau.installation)
    worker.step()
    assert [row.state for row in bureau.queue()] == ["queued", "done"]
    until(lambda: worker.step() and bureau.queue()[0].state == "failed")
    assert "statement timeout" in bureau.queue()[0].note


def test_servers_default_isolation_is_no_matter(bureau, url):
    bureau.configure(database_url=f"{url}?options=-cdefault_transaction_isolation%3Dserializable")
    with ThreadPoolExecutor(4) as pool:
        assert (
            len({receipt for (receipt,) in pool.map(bureau.operator.submit, ["a"] * 20, [GOOD] * 20)}) == 20
        )


def test_servers_formats_and_idle_limit_are_no_matter(bureau, url):
    defaults = [
        "datestyle%3DGerman",
        "timezone%3DAsia/Tokyo",
        "extra_float_digits%3D-14",
        "idle_session_timeout%3D9000",
    ]
    bureau.configure(database_url=f"{url}?options={'%20'.join(f'-c{one}' for one in defaults)}")
    bureau.accept(sound(erp_h_dbw="33.25"))
    assert bureau.only()["pending"]["erp_h_dbw"] == 33.25
    with bureau.database.reading() as connection:
        assert connection.exec_driver_sql("SHOW idle_session_timeout").scalar() == "0"


def test_prepared_statements_outlast_a_read_and_a_lock(bureau):
    count = "SELECT count(*) FROM pg_prepared_statements WHERE statement LIKE 'SELECT pg_try_advisory%%'"
    for _ in range(50):
        with locks.try_lock(bureau.database, "any") as ours:
            assert ours
        with bureau.database.reading() as connection:
            prepared = connection.exec_driver_sql(count).scalar()
    assert prepared == 1


def test_connection_that_the_server_ended_while_it_rested_is_replaced(bureau, url):
    bureau.accept(sound())
    with psycopg.connect(url) as admin:
        ended = admin.execute(
            "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity "
            "WHERE datname = current_database() AND application_name = 'intake'"
        ).fetchall()
    time.sleep(0.1)
    assert ended
    assert len(bureau.register()) == 1


def test_commit_that_hangs_gives_4xx(tmp_path):
    with (
        closing(Postgres(durable=False)) as server,
        closing(Bureau(tmp_path, server.new_database())) as bureau,
    ):
        client = bureau.start("smtp", "ftp").ftp()
        server.set("synchronous_standby_names = 'absent'")
        time.sleep(0.5)
        with ThreadPoolExecutor() as pool:
            mailed = pool.submit(bureau.mail, letter(("a.txt", GOOD)))
            with pytest.raises(ftplib.error_temp, match="451"), client.transfercmd("STOR a.txt") as data:
                data.sendall(GOOD), data.close(), client.voidresp()
        assert mailed.result()[0] == 451
        server.set("synchronous_standby_names = ''")


HOLDER = """
import sys, time
from intake.settings import Settings
from intake.store.db import locks
from intake.store.upkeep import migrate
with locks.try_lock(migrate.open_database(Settings(database_url=sys.argv[1])), "queue-SUI") as ours:
    print(ours, flush=True)
    time.sleep(99)
"""


def is_free(bureau):
    with locks.try_lock(bureau.database, "queue-SUI") as ours:
        return ours


@pytest.mark.parametrize(("given", "pinned"), [(2000, "90s"), (30_000, "30s"), (900_000, "90s")])
def test_idle_limit_is_never_too_short_for_our_signs_of_life(tmp_path, url, given, pinned):
    limited = f"{url}?options=-cidle_in_transaction_session_timeout%3D{given}"
    with closing(Bureau(tmp_path, limited)) as bureau, bureau.database.writing() as connection:
        assert connection.exec_driver_sql("SHOW idle_in_transaction_session_timeout").scalar() == pinned


def test_routine_of_the_pool_stays_out_of_our_log(tmp_path, url, caplog):
    caplog.set_level("INFO", "intake")
    with closing(Bureau(tmp_path, url)) as bureau, bureau.database.engine.connect() as connection:
        connection.invalidate()
    assert "Invalidate" not in caplog.text


def test_busy_process_keeps_its_lock_and_a_frozen_one_loses_it(bureau, url):
    with bureau.database.writing() as connection:
        assert connection.exec_driver_sql("SHOW idle_in_transaction_session_timeout").scalar() == "90s"
    sooner = f"{url}?options=-cidle_in_transaction_session_timeout%3D7000"
    with subprocess.Popen([sys.executable, "-c", HOLDER, sooner], stdout=subprocess.PIPE) as holder:
        try:
            assert holder.stdout.readline() == b"True\n"
            time.sleep(9)
            assert not is_free(bureau)
            holder.send_signal(signal.SIGSTOP)
            assert until(lambda: is_free(bureau), every=0.5)
        finally:
            holder.kill()


def test_on_sqlite_too_a_frozen_holder_loses_its_lock(lite):
    path, long_ago = lite.folder / "data/intake.db-locks/queue-SUI", time.time() - limits.FROZEN_SECONDS - 1
    with locks.try_lock(lite.database, "queue-SUI"):
        os.utime(path, (long_ago, long_ago))
        until(lambda: path.stat().st_mtime > long_ago + 1)  # a live holder renews it
        assert not is_free(lite)
        os.utime(path, (long_ago, long_ago))
        assert [is_free(lite), is_free(lite)] == [False, True]
