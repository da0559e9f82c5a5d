"""Released as intake.register.unsaved, which promised no name. pipeline/dry_run.py does its work."""
