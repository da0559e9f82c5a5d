"""The ITU symbols of administrations and areas. docs/format.md credits the table."""

from functools import cache
from pathlib import Path

from intake.errors import IntakeError

_SHIPPED = Path(__file__).with_name("itu-symbols.tsv")


@cache
def current_symbols(table: Path | None = None) -> dict[str, str]:
    """Each current symbol with its name, from the shipped table or the operator's own."""
    path = table or _SHIPPED
    try:
        rows = [line.split("\t") for line in path.read_text("utf-8-sig").splitlines()[1:] if line.strip()]
        return {symbol: name for symbol, name, kind, *_ in rows if kind != "former"}
    except (OSError, ValueError) as error:
        raise IntakeError(f"{path} is not a UTF-8 table of symbol, name and kind: {error}") from error
