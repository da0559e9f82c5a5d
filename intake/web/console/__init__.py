"""The operators' web console: pages over the same functions that the command line calls."""
