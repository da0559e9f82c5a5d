"""TerRaSys Intake: receives CR/63 frequency notices, applies them to a register, and replies."""

from intake import _compat

__version__ = "0.4.0"

_compat.install()
