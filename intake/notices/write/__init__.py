"""Writes notice files, and shortens a long report."""
