"""Who may log in: administrations and operators, their passwords and their sessions."""
