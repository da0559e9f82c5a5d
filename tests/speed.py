"""Spares the tests work that a real service does only once. None of it changes a result."""

import gc

from jinja2 import Environment

_compile, _compiled = Environment.compile, {}


def _compile_once(environment, source, *names, **options):
    """Each test makes a new installation, which would compile the same templates again."""
    dialect = environment.trim_blocks, *environment.extensions, *environment.filters
    key = source, names, tuple(options.items()), dialect
    if key not in _compiled:
        _compiled[key] = _compile(environment, source, *names, **options)
    return _compiled[key]


def install():
    Environment.compile = _compile_once
    gc.set_threshold(50_000, 10, 20)  # as the `intake` command does
