"""From text to sections and keys. Start at scanner.py."""
