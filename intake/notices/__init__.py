"""The CR/63 format: bytes to sections to typed notices and findings, and back.

Nothing here knows of a database, a network or a template. Start at reader.py.
"""
