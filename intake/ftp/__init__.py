"""The FTP listener. Start at server.py."""
