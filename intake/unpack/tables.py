"""Opens a table in the sandbox."""

import os
from functools import partial

from intake.notices.findings import Finding
from intake.notices.table import messages as t
from intake.notices.table.cells import Table
from intake.notices.table.reading import read_table
from intake.unpack import opening, sandbox

_SLOWER_THAN_A_ZIP = 4  # A workbook is packed XML, and each of its cells is parsed.


def opened_table(data: bytes, max_bytes: int) -> Table | Finding:
    work = partial(read_table, data, max_bytes)
    if os.name == "nt":  # There is no sandbox, and only `intake prepare` runs there, on the user's own file.
        return work()
    allowance = opening.allowance(len(data), max_bytes, verified=True)
    slower = opening.allowance(len(data) * _SLOWER_THAN_A_ZIP, max_bytes, verified=True)
    try:
        return sandbox.run(work, allowance._replace(seconds=slower.seconds))
    except sandbox.TooCostlyError:
        return Finding(t.TOO_COSTLY)
