"""The two engines, transactions and locks. Nothing here knows our tables."""
