"""No container is run: the compose file is validated, and its commands are run as plain processes."""

import io
import subprocess
import sys
import tomllib
from contextlib import closing
from pathlib import Path

import yaml

from benchmarks.rig.deployment import INTAKE, Deployment, letter
from benchmarks.rig.network import HOST, until
from benchmarks.rig.postgres import Postgres, binaries
from benchmarks.rig.relay import Relay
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
    return subprocess.run(command, env={"PATH": "/usr/bin:/bin", **variables}, capture_output=True, text=True)


def test_compose_has_no_default_password(tmp_path):
    refused = compose(tmp_path)
    assert refused.returncode and "set POSTGRES_PASSWORD" in refused.stderr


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
        for service in (service for name, service in services.items() if name != "db"):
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
        assert len(deployment.processes) == 6 and "not a setting" not in deployment.log


def test_example_settings_are_valid(tls):
    example = tomllib.loads((ROOT / "deploy/intake.toml").read_text())
    assert len(Settings(**example | tls.settings).passive_ports) == Settings().max_connections


def test_compose_passes_every_setting(tmp_path):
    given = {f"INTAKE_{name.upper()}": str(number) for number, name in enumerate(Settings.model_fields, 2000)}
    services = yaml.safe_load(compose(tmp_path, POSTGRES_PASSWORD="chosen", **given).stdout)["services"]
    for name in "smtp", "ftp", "worker", "mailer", "web":
        missing = {key for key, value in given.items() if services[name]["environment"].get(key) != value}
        assert missing == (set() if name in ("smtp", "ftp") else {"INTAKE_TLS_CERT", "INTAKE_TLS_KEY"})


# Runs what would run in a container here, and takes stopping and starting as done.
COMPOSE = """#!/bin/sh
case "$1" in exec|run) shift 3; exec "$@";; esac
"""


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
        follow("backup", "--file=intake.dump", "--role=intake", "skip\nintake config check")
        assert b"-010002" in ours.run("submit", "-", stdin=GOOD).stdout
        subprocess.run(
            ["psql", "-c", "ALTER ROLE intake SUPERUSER"], env=shell, check=True
        )  # as in the image
        follow("backup", "db pg_dump", "db pg_restore")
        assert b"-020003" in ours.run("submit", "-", stdin=GOOD).stdout
