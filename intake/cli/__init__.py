"""The `intake` command. A command's module is imported only when it is run, so `check` starts fast."""

import atexit
import codecs
import gc
import io
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from intake import __version__
from intake.errors import IntakeError
from intake.text import visible

_MODULES = {
    "check": "check",
    "prepare": "prepare",
    "submit": "submit",
    "serve": "serve",
    "demo": "serve",
    "adm": "accounts",
    "operator": "accounts",
    "notifier": "people",
    "token": "people",
    "register": "register",
    "publish": "publications",
    "publication": "publications",
    "queue": "queue",
    "outbox": "outbox",
    "status": "upkeep",
    "config": "upkeep",
    "backup": "upkeep",
    "database": "database",
    "purge": "queue",
    "audit": "upkeep",
}


def _spell_otherwise(error: UnicodeError) -> tuple[str, int]:
    from anyascii import anyascii

    assert isinstance(error, UnicodeEncodeError)
    return "".join(
        anyascii(character) or "?" for character in error.object[error.start : error.end]
    ), error.end


class _Commands(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        # The imports and a large file are millions of objects that all stay alive. Collecting every 700 of
        # them only wastes time, and so does collecting as the process ends.
        gc.set_threshold(50_000, 10, 20)
        atexit.register(gc.freeze)
        # Output that is redirected on Windows is in the local code page, which may lack any letter.
        codecs.register_error("intake", _spell_otherwise)
        for stream in sys.stdout, sys.stderr:
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="intake")
        return super().main(*arguments, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        return getattr(import_module(f"intake.cli.{_MODULES[name]}"), name) if name in _MODULES else None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except Exception as error:
            if not (line := _one_line(error)):
                raise
            click.echo(f"intake: {visible(line, 1000)}", err=True)
            ctx.exit(2)


def _one_line(error: Exception) -> str | None:
    """For what a person can correct. Anything else is a fault of ours, and keeps its traceback."""
    if isinstance(error, IntakeError | OSError):
        return str(error)
    from jinja2 import TemplateError

    from intake.store.db.failures import is_outage, reason

    if isinstance(error, TemplateError):
        return f"a template is broken, so nothing was done ({reason(error)})"
    return f"the database is unavailable ({reason(error)})" if is_outage(error) else None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="intake")
@click.option(
    "--config",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    envvar="INTAKE_CONFIG",
    help="A TOML file of settings. Default: INTAKE_CONFIG, else ./intake.toml if there is one.",
)
@click.pass_context
def main(ctx: click.Context, config: Path | None) -> None:
    """Receives CR/63 frequency notices by mail and FTP, applies them to a register, and replies.

    Exit status: 0 all accepted, 1 something rejected, 2 wrong call or broken set-up.
    """
    usual = Path("intake.toml")
    ctx.obj = config or (usual if usual.is_file() else None)
