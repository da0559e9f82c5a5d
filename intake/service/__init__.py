"""The listeners, the worker, the mailer, and what an operator does at the desk."""
