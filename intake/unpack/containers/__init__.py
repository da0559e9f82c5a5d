"""Opens archives and S/MIME envelopes."""
