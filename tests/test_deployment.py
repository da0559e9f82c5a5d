"""No container is run: the compose file is validated, and its commands are run as plain processes."""

import io
import subprocess
import sys
import tomllib
from contextlib import closing

import yaml

from benchmarks.rig.deployment import INTAKE, Deployment, letter
from benchmarks.rig.network import HOST, until
from benchmarks.rig.relay import Relay
from intake.settings import Settings
from tests.conftest import ROOT, tool
from tests.samples import GOOD, file, sound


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
