"""Makes a standard notice file from a table: a row is a notice, and a column is a key.

This package only turns cells into text. The notice reader judges every value.
"""
