"""TerRaSys Intake: receives CR/63 frequency notices, applies them to a register, and replies."""

__version__ = "0.3.0"
