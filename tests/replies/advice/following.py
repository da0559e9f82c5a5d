"""A row of advice: what earns it, and each way of doing what it says."""

import re
from typing import NamedTuple

from intake.notices import messages
from tests.samples import file


class Advice(NamedTuple):
    wrong: object  # a notice, a list of notices, or a whole file in bytes
    followed: list
    before: tuple = ()  # steps, each a function of the bureau


def as_file(sent, **head):
    return sent if isinstance(sent, bytes) else file(*([sent] if isinstance(sent, str) else sent), **head)


def is_said(name, text):
    fixed_parts = re.split(r"\{\w+\}", getattr(messages, name).wording)
    return bool(re.search(".*".join(map(re.escape, fixed_parts)), text))
