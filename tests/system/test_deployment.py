"""No container is run: the compose file is validated, and its commands are run as plain processes."""

import io
import os
import re
import subprocess
import sys
import tomllib
from contextlib import closing, suppress
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

from benchmarks.rig.deployment import INTAKE, Deployment, letter
from benchmarks.rig.network import HOST, until
from benchmarks.rig.postgres import Postgres, binaries
from benchmarks.rig.relay import Relay
from intake import __version__
from intake.settings import Settings
from tests.conftest import ROOT, need, tool
from tests.samples import GOOD, file, sound
from tests.test_docs import blocks


def compose(tmp_path, **variables):
    (tmp_path / "env").write_text((ROOT / ".env.example").read_text())
    command = [
        tool("docker-compose"),
        "--env-file",
        tmp_path / "env",
        "--file",
        ROOT / "docker-compose.yml",
        "config",
    ]
    return subprocess.run(
        command,
        env={"PATH": "/usr/bin:/bin", "COMPOSE_PROFILES": "portal", **variables},
        capture_output=True,
        text=True,
    )


def test_compose_has_no_default_password(tmp_path):
    refused = compose(tmp_path)
    assert refused.returncode
    assert "set POSTGRES_PASSWORD" in refused.stderr


@pytest.mark.long
def test_compose_services_work_as_plain_processes(tmp_path, postgres):
    with closing(Relay()) as relay, closing(Deployment(tmp_path, postgres.new_database())) as deployment:
        local = {"INTAKE_RELAY_URL": f"smtp://{HOST}:{relay.port}", "INTAKE_FTP_PUBLIC_ADDRESS": HOST}
        local |= {
            "POSTGRES_PASSWORD": "chosen",
            "INTAKE_TLS_CERT": "",
            "INTAKE_TLS_KEY": "",
            "INTAKE_TRUSTED_NETWORKS": HOST,
        }
        services = yaml.safe_load(compose(tmp_path, **local).stdout)["services"]
        common = deployment.environment
        for service in (service for name, service in services.items() if name not in ("db", "portal")):
            deployment.environment = service["environment"] | common  # only the database and ports differ
            for _ in range(service.get("deploy", {}).get("replicas", 1)):
                assert service["command"][:2] == ["intake", "serve"]
                deployment.start(*service["command"][2:])
            _, program, *words = service["healthcheck"]["test"]
            subprocess.run(
                [{"intake": INTAKE, "python": sys.executable}[program], *words],
                env=deployment.environment,
                check=True,
            )
        deployment.enrol("SUI")
        with deployment.smtp() as mail, deployment.ftp() as ftp:
            mail.send_message(letter(("a.txt", GOOD)), to_addrs="notices@bureau.example")
            assert ftp.makepasv()[1] in range(30000, 30100)
            ftp.storbinary("STOR b.txt", io.BytesIO(file(sound(freq_assgn="101"))))
        until(lambda: [reply.status for reply in relay.replies] == ["accepted"] * 2)
        assert len(deployment.processes) == 6
        assert "not a setting" not in deployment.log


def test_example_settings_are_valid(tls):
    example = tomllib.loads((ROOT / "deploy/intake.toml").read_text())
    assert len(Settings(**example | tls.settings).passive_ports) == Settings().max_connections


def test_compose_passes_every_setting(tmp_path):
    given = {f"INTAKE_{name.upper()}": str(number) for number, name in enumerate(Settings.model_fields, 2000)}
    services = yaml.safe_load(compose(tmp_path, POSTGRES_PASSWORD="chosen", **given).stdout)["services"]
    for name in "smtp", "ftp", "worker", "mailer", "web", "portal":
        missing = {key for key, value in given.items() if services[name]["environment"].get(key) != value}
        assert missing == (set() if name in ("smtp", "ftp") else {"INTAKE_TLS_CERT", "INTAKE_TLS_KEY"})


def test_containers_share_the_maildir_and_rotate_their_logs(tmp_path):
    services = yaml.safe_load(compose(tmp_path, POSTGRES_PASSWORD="chosen", WORKERS="4").stdout)["services"]
    assert services["worker"]["deploy"]["replicas"] == 4
    for name, service in services.items():
        assert service["logging"]["options"]["max-size"]
        assert name == "db" or "maildir:/var/lib/intake:rw" in map(in_short_form, service["volumes"])


def in_short_form(volume):
    """Compose 1 prints a volume as one string, and later versions print its fields."""
    if isinstance(volume, str):
        return volume
    return f"{volume['source']}:{volume['target']}:{'ro' if volume.get('read_only') else 'rw'}"


def test_every_dependency_is_pinned():
    pins = dict(re.findall(r"^([\w-]+)==(\S+)$", (ROOT / "constraints.txt").read_text(), re.MULTILINE))
    for line in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]:
        wanted = Requirement(line)
        assert pins[wanted.name.lower()] in wanted.specifier


def test_changelog_starts_with_this_release():
    assert re.findall(r"^## (\d\S+)", (ROOT / "CHANGELOG.md").read_text(), re.MULTILINE)[0] == __version__


@pytest.mark.parametrize("closed", ["keys/key.pem", "keys"])
@pytest.mark.parametrize("command", ["config check", "serve smtp", "serve ftp"])
def test_an_unreadable_key_is_named(tmp_path, tls, command, closed):
    key = tmp_path / "keys/key.pem"
    key.parent.mkdir()
    key.write_bytes(Path(tls.settings["tls_key"]).read_bytes())
    ours = Deployment(tmp_path)
    ours.configure(**tls.settings | {"tls_key": key})
    # Root reads every file, unless it gives up these two rights.
    limited = [] if os.geteuid() else [tool("setpriv"), "--bounding-set=-dac_override,-dac_read_search"]
    (tmp_path / closed).chmod(0)
    words = [*limited, INTAKE, *command.split(), *(["--json"] if command == "config check" else [])]
    result = subprocess.run(words, env=ours.environment, capture_output=True, text=True, timeout=60)
    (tmp_path / closed).chmod(0o700)
    assert result.returncode == 2
    assert f"cannot read {key}: Permission denied" in result.stdout + result.stderr


@pytest.mark.long
def test_compose_database_is_handed_to_an_ordinary_role(tmp_path):
    need(binaries(), "PostgreSQL")
    with closing(Postgres(durable=False, superuser="intake")) as server:
        shell = {"PGHOST": HOST, "PGPORT": str(server.port), "PGUSER": "intake", "POSTGRES_PASSWORD": "it's"}
        shell |= {"PATH": f"{binaries()}:/usr/bin:/bin"}
        subprocess.run(["createdb", "intake"], env=shell, check=True)
        ours = Deployment(tmp_path, f"postgresql://intake@{HOST}:{server.port}/intake")
        ours.run("submit", "-", stdin=GOOD)
        for _ in range(2):
            subprocess.run(["psql", "--file", ROOT / "deploy/postgres-roles.sql"], env=shell, check=True)
        others = "SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace"
        others += " AND relowner <> 'intake'::regrole"
        asked = ["psql", "-At", "-c", "SHOW is_superuser", "-c", others]
        assert subprocess.check_output(asked, env=shell) == b"off\n"
        assert b"-000002" in ours.run("submit", "-", stdin=file(sound(freq_assgn="101"))).stdout


# Runs what would run in a container here, and takes stopping and starting as done.
COMPOSE = """#!/bin/sh
[ ! -e stopped ] || exit 1
case "$1" in exec|run) shift 3; exec "$@";; esac
"""


@pytest.mark.long
def test_postgresql_procedures_work_as_written(tmp_path):
    need(binaries(), "PostgreSQL")
    (tmp_path / "docker-compose").write_text(COMPOSE)
    (tmp_path / "docker-compose").chmod(0o755)
    with closing(Postgres(durable=False, superuser="postgres")) as server:
        ours = Deployment(tmp_path)
        shell = {"PGHOST": HOST, "PGPORT": str(server.port), "PGUSER": "postgres", "PASSWORD": "chosen"}
        shell |= {"DB_HOST": HOST, "PATH": f"{tmp_path}:{Path(INTAKE).parent}:{binaries()}:/usr/bin:/bin"}
        ours.environment |= shell

        def follow(page, *telltales):
            for telltale in telltales:
                (block,) = [block for block in blocks(f"docs/{page}.md", "sh") if telltale in block]
                subprocess.run(["bash", "-ec", block], env=ours.environment, cwd=tmp_path, check=True)

        ours.run("submit", "-", stdin=GOOD)
        follow("deployment", "CREATE ROLE", "database copy")
        ours.configure(database_url=f"postgresql://intake@{HOST}/intake")
        follow("backup", "--file=intake.dump")
        dump = (tmp_path / "intake.dump").read_bytes()
        (tmp_path / "intake.dump").write_bytes(dump[: len(dump) // 2])
        with pytest.raises(subprocess.CalledProcessError):
            follow("backup", "--role=intake")
        assert len(ours.json("register", "list")) == 1
        (tmp_path / "intake.dump").write_bytes(dump)
        follow("backup", "--role=intake", "skip\nintake config check")
        assert b"-010002" in ours.run("submit", "-", stdin=GOOD).stdout
        subprocess.run(["psql", "-c", "ALTER ROLE intake CREATEDB"], env=shell, check=True)  # as in Compose
        follow("backup", "db pg_dump")
        dump = (tmp_path / "intake.dump").read_bytes()
        (tmp_path / "stopped").touch()
        with suppress(subprocess.CalledProcessError):
            follow("backup", "db pg_dump")
        (tmp_path / "stopped").unlink()
        assert (tmp_path / "intake.dump").read_bytes() == dump
        follow("backup", "db pg_restore")
        assert b"-020003" in ours.run("submit", "-", stdin=GOOD).stdout
