"""The SMTP listener. Start at server.py."""
