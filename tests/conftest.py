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

from benchmarks.rig.deployment import Deployment
from benchmarks.rig.postgres import Postgres, binaries
from intake.store.auth import passwords
from tests.bureau import Bureau

ROOT = Path(__file__).parent.parent

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=150)
settings.load_profile("seeded")

passwords._hasher = PasswordHasher(time_cost=1, memory_cost=1024)  # the tests hash some thousand passwords

for name in [name for name in os.environ if name.startswith("INTAKE_")]:
    del os.environ[name]  # no test may reach a real database or relay


# `make quick` leaves out what needs these, and what is marked slow.
_SLOW_FIXTURES = {"postgres", "deployment", "lite_deployment", "page"}


def pytest_collection_modifyitems(items):
    for item in items:
        if "postgresql" in item.name or _SLOW_FIXTURES & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)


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
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request):
    return request.getfixturevalue("postgres").new_database() if request.param == "postgresql" else None


@pytest.fixture(scope="session")
def migrated(tmp_path_factory):
    """An empty SQLite database. Copying it is quicker than running the migrations again."""
    with closing(Bureau(tmp_path_factory.mktemp("migrated"), None)) as one:
        return one.folder / "data"


@pytest.fixture
def bureau(tmp_path, database_url, migrated):
    """On each engine."""
    if not database_url:
        shutil.copytree(migrated, tmp_path / "data", dirs_exist_ok=True)
    with closing(Bureau(tmp_path, database_url)) as one:
        yield one


@pytest.fixture
def lite(tmp_path, migrated):
    """On SQLite alone, for what has little to do with the database."""
    shutil.copytree(migrated, tmp_path / "data", dirs_exist_ok=True)
    with closing(Bureau(tmp_path, None)) as one:
        yield one


@pytest.fixture
def deployment(tmp_path, database_url):
    with closing(Deployment(tmp_path, database_url)) as one:
        yield one


@pytest.fixture
def lite_deployment(tmp_path):
    with closing(Deployment(tmp_path)) as one:
        yield one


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
