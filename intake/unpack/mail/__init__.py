"""Reads the headers, parts and HTML of a mail."""
