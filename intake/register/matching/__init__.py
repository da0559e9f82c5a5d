"""Finds the assignment that a notice means, and gives advice if there is none. Start at targets.py."""
