"""The checks of a notice that need no register. Start at notice.py."""
