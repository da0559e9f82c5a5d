"""Finds notice files that are pasted into the text of a mail, and tells them from quoted ones."""
