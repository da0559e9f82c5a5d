"""The register: finding targets, the seven actions, history and publication. Start at applying/apply.py."""
