"""The two web sites, and what they share."""
