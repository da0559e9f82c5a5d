from contextlib import ExitStack, closing

from benchmarks.rig.network import until
from intake.store.db import pool
from tests.bureau import Bureau


def test_connections_are_given_back_after_a_rush_and_all_can_be_had_again(postgres, tmp_path, monkeypatch):
    url = postgres.new_database()
    held = f"SELECT count(*) FROM pg_stat_activity WHERE datname = '{url.rpartition('/')[2]}'"
    monkeypatch.setattr(pool, "REST_SECONDS", 0)
    with closing(Bureau(tmp_path, url)) as bureau:
        for _ in range(2):
            with ExitStack() as rush:
                for _ in range(20):
                    rush.enter_context(bureau.database.reading())
                assert postgres.ask(held) == 20
            bureau.queue()
            until(lambda: postgres.ask(held) == 1)
