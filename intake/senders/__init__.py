"""Verifies who sent a mail. A mail that cannot be verified is held until the contact confirms it."""
