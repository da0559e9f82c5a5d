"""Runs the migrations in the transaction that intake.store.upkeep.migrate has opened and locked."""

from alembic import context

from intake.store.tables import metadata

context.configure(connection=context.config.attributes["connection"], target_metadata=metadata)
context.run_migrations()
