"""What every role needs in order to run: the installation, its loop, its health, TLS and the spool."""

ROLES = ("smtp", "ftp", "worker", "mailer", "web", "portal")
