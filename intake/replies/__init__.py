"""A report or a decision, as text, HTML and mail, in its reader's language."""
