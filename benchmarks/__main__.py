"""Runs the benchmarks, or those named, and prints the table that docs/performance.md holds."""

import compileall
import sys
import tempfile
from contextlib import closing, nullcontext
from pathlib import Path

import intake
from benchmarks import (
    costly_files,
    large_files,
    large_register,
    mail,
    portal_load,
    publishing,
    small_files,
    tables,
    workers,
)
from benchmarks.rig.postgres import Postgres, binaries

GROUPS = {
    "files": large_files.measure,
    "tables": tables.measure,
    "costly": costly_files.measure,
    "small": small_files.measure,
    "mail": mail.measure,
    "portal": portal_load.measure,
    "publishing": publishing.measure,
    "workers": workers.measure,
    "register": large_register.measure,
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(GROUPS):
        sys.exit(f"no such benchmark: {', '.join(unknown)}. There are: {', '.join(GROUPS)}")
    if not binaries():
        print("PostgreSQL is not installed, so its figures are left out.\n")
    compileall.compile_dir(Path(intake.__file__).parent, quiet=1)  # as installing a wheel does
    print("| Work | Measured | Baseline | Ratio | Aim |\n|---|--:|--:|--:|--:|")
    for name in names or GROUPS:
        with (
            tempfile.TemporaryDirectory() as folder,
            closing(Postgres()) if binaries() else nullcontext() as postgres,
        ):
            for figure in GROUPS[name](Path(folder), postgres):
                print(figure.row(), flush=True)


main(sys.argv[1:])
