"""The publications, and what the next one will hold."""
