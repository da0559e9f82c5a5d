"""Takes a submission from the queue to its replies. Start at worker.py."""
