"""Reads and writes the register's tables."""
