"""The listeners, the worker, the mailer, what an operator does at the desk, and what runs them."""
