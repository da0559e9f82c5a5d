"""Translates a notice in the vocabulary of SMS4DC into CR/63, and our findings back."""
