"""Applies the notices of a file. Start at apply.py."""
