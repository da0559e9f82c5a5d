"""`intake serve` and `intake demo`."""

import logging

import click

from intake.errors import IntakeError
from intake.runtime import ROLES
from intake.unpack import sandbox

log = logging.getLogger(__name__)


@click.command()
@click.argument("roles", nargs=-1, type=click.Choice(ROLES))
@click.pass_context
def serve(ctx: click.Context, roles: tuple[str, ...]) -> None:
    """Run the service: the roles named, or all of them. The portal runs only if it has a port.

    SIGTERM and Ctrl-C finish the file in hand. If a role dies, the process exits with status 1.
    """
    if "worker" in (roles or ROLES):
        sandbox.start_one()  # so that it loads while we do
    from intake.cli import context
    from intake.cli.runner import Service
    from intake.settings import unknown_variables

    installation = context.installation(logging.INFO)
    if "portal" in roles and installation.settings.portal_port is None:
        raise IntakeError("the portal has no port: set INTAKE_PORTAL_PORT")
    service = Service(installation, roles or ROLES)
    for name in unknown_variables():
        log.warning("%s is not a setting, and has no effect", name)
    service.stop_on_signals()
    service.start()
    service.wait()
    ctx.exit(1 if service.failed else 0)


@click.command()
@click.option("--once", is_flag=True, help="Use free ports, and exit after the first replies.")
def demo(once: bool) -> None:
    """Run the real service on example data, in a temporary folder."""
    from intake.cli import context
    from intake.cli.demonstration import run_demo

    run_demo(context.settings(logging.ERROR), once)
