import gc
import os
import shutil
import ssl
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest
import trustme
from argon2 import PasswordHasher
from hypothesis import settings

from benchmarks.rig.postgres import Postgres, binaries
from intake import limits
from intake.store.auth import passwords
from tests import speed
from tests.bureau import Bureau, QuickDeployment

ROOT = Path(__file__).parent.parent

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=150)
settings.load_profile("seeded")

speed.install()
passwords._hasher = PasswordHasher(time_cost=1, memory_cost=1024)  # the tests hash some thousand passwords

for name in [name for name in os.environ if name.startswith("INTAKE_")]:
    del os.environ[name]  # no test may reach a real database or relay

os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # the tests start the command hundreds of times


# `make quick` leaves out what needs these, and what is marked slow or long.
_SLOW_FIXTURES = {"postgres", "deployment", "lite_deployment"}


def pytest_collection_modifyitems(items):
    for item in items:
        if "postgresql" in item.name or _SLOW_FIXTURES & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)
        if "page" in item.fixturenames and "web" in item.path.parts:  # It drives a browser.
            item.add_marker(pytest.mark.long)
    gc.freeze()  # the collected tests live to the end


def need(present, what):
    """Where every tool has been installed, a missing one is a failure."""
    if not present:
        (pytest.fail if os.environ.get("REQUIRE_TOOLS") else pytest.skip)(f"needs {what}")
    return present


def tool(name):
    return need(shutil.which(name), name)


@pytest.fixture(scope="session")
def postgres():
    need(binaries(), "PostgreSQL")
    with closing(Postgres(durable=False)) as server:
        server.set("autovacuum = off")  # It would keep visiting the databases of all earlier tests.
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request):
    return request.getfixturevalue("postgres").new_database() if request.param == "postgresql" else None


@pytest.fixture(scope="session")
def migrated(tmp_path_factory):
    """An empty SQLite database. Copying it is quicker than running the migrations again."""
    with closing(Bureau(tmp_path_factory.mktemp("migrated"), None)) as one:
        return one.folder / "data"


@pytest.fixture(scope="session")
def migrated_postgres(postgres, tmp_path_factory):
    """The name of an empty PostgreSQL database, to be copied for the same reason."""
    url = postgres.new_database()
    Bureau(tmp_path_factory.mktemp("migrated"), url).close()
    return url.rpartition("/")[2]


@pytest.fixture(params=["sqlite", "postgresql"])
def migrated_url(request, tmp_path, migrated):
    if request.param == "sqlite":
        shutil.copytree(migrated, tmp_path / "data", dirs_exist_ok=True)
        return None
    return request.getfixturevalue("postgres").new_database(
        f"TEMPLATE {request.getfixturevalue('migrated_postgres')}"
    )


@pytest.fixture
def bureau(tmp_path, migrated_url):
    """On each engine."""
    with closing(Bureau(tmp_path, migrated_url)) as one:
        yield one


@pytest.fixture
def lite(tmp_path, migrated):
    """On SQLite alone, for what has little to do with the database."""
    shutil.copytree(migrated, tmp_path / "data", dirs_exist_ok=True)
    with closing(Bureau(tmp_path, None)) as one:
        yield one


@pytest.fixture
def deployment(tmp_path, migrated_url):
    with closing(QuickDeployment(tmp_path, migrated_url)) as one:
        yield one


@pytest.fixture
def lite_deployment(tmp_path):
    with closing(QuickDeployment(tmp_path)) as one:
        yield one


@pytest.fixture
def short_allowance(monkeypatch):
    """On a busy machine, the sandbox's usual processor time would outlast a test's patience."""
    monkeypatch.setattr(limits, "SECONDS_IF_VERIFIED", 1.5)
    monkeypatch.setattr(limits, "SECONDS_IF_UNVERIFIED", 1.5)


@pytest.fixture(scope="session")
def tls(tmp_path_factory):
    folder, authority = tmp_path_factory.mktemp("tls"), trustme.CA()
    certificate = authority.issue_cert("127.0.0.1", "localhost")
    authority.cert_pem.write_to_path(folder / "ca.pem")
    certificate.cert_chain_pems[0].write_to_path(folder / "cert.pem")
    certificate.private_key_pem.write_to_path(folder / "key.pem")
    server = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    certificate.configure_cert(server)
    return SimpleNamespace(
        settings={"tls_cert": folder / "cert.pem", "tls_key": folder / "key.pem"},
        ca=folder / "ca.pem",
        client=ssl.create_default_context(cafile=folder / "ca.pem"),
        server=server,
    )
