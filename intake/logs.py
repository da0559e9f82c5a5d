"""Log lines: one event each, with the receipt that it concerns."""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime

from intake.text import visible

_receipt: ContextVar[str | None] = ContextVar("receipt", default=None)
# Below ERROR these libraries log what clients type, and that can be a password.
_CHATTY = ("mail.log", "pyftpdlib", "waitress", "asyncio")


@contextmanager
def about(receipt: str | None) -> Iterator[None]:
    token = _receipt.set(receipt)
    try:
        yield
    finally:
        _receipt.reset(token)


def _source(module: str) -> str:
    """Returns the module's last name. Each listener has a server.py, which is named by its package."""
    return module.removesuffix(".server").rpartition(".")[2]


class _Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self.as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        source, receipt = _source(record.name), _receipt.get()
        message = visible(record.getMessage(), 2000)
        trace = self.formatException(record.exc_info) if record.exc_info else None
        if self.as_json:
            fields = {"time": time, "level": record.levelname.lower(), "source": source, "receipt": receipt}
            return json.dumps({**fields, "message": message, "traceback": trace})
        line = f"{time} {record.levelname} {source}: {f'[{receipt}] ' if receipt else ''}{message}"
        return "\n    ".join([line, *(visible(part, 500) for part in (trace or "").splitlines())])


def configure(form: str, level: int) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(as_json=form == "json"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("intake").setLevel(level)
    for name in _CHATTY:
        logging.getLogger(name).setLevel(logging.ERROR)
