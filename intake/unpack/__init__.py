"""A mail or archive to the notice files in it, found by content alone. Start at search.py."""
