"""A right password is remembered for a while, and that opens no door that was closed."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.rig.deployment import PASSWORD
from intake.store.auth import accounts, logins, passwords

PEER = "192.0.2.7"


def attempt(bureau, password=PASSWORD, symbol="SUI"):
    try:
        return bool(logins.open_session(bureau.database, symbol, password, PEER))
    except logins.ThrottledError:
        return "throttled"


@pytest.fixture
def stored(lite):
    lite.enrol(password=PASSWORD)
    with lite.database.reading() as connection:
        return accounts.password_hash(connection, "SUI")


def test_only_the_right_password_is_remembered(lite, stored):
    assert not passwords.is_remembered(stored, PASSWORD)
    assert (attempt(lite), attempt(lite, "a guess")) == (True, False)
    assert passwords.is_remembered(stored, PASSWORD)
    assert not passwords.is_remembered(stored, "a guess")


def test_it_is_forgotten_when_it_is_not_used(lite, stored, monkeypatch):
    attempt(lite)
    monkeypatch.setattr(passwords, "REMEMBERED_SECONDS", 0)
    assert not passwords.is_remembered(stored, PASSWORD)


@pytest.mark.parametrize("change", [{"password": "quite another one"}, {"enabled": False}])
def test_change_of_the_account_counts_at_once(lite, stored, change):
    assert attempt(lite)
    lite.edit(**change)
    assert attempt(lite) is False


def test_it_opens_no_other_account(lite, stored):
    lite.enrol("F", password="quite another one")
    assert attempt(lite) is True
    assert attempt(lite, symbol="F") is False
    assert attempt(lite, symbol="D") is False


def test_guesses_sent_together_get_five_answers_and_then_the_right_one_is_throttled_too(lite, stored):
    attempt(lite)
    with ThreadPoolExecutor(12) as pool:
        answers = list(pool.map(lambda number: attempt(lite, f"guess {number}"), range(12)))
    assert answers.count(False) == logins.FAILURES_PER_LOGIN
    assert attempt(lite) == "throttled"
