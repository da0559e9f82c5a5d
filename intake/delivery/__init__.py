"""Sends the replies in the outbox to the relay."""
