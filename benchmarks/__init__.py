"""Speed, each figure beside its baseline, and the crash drill. docs/performance.md has the results."""
