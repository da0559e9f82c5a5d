"""The database: its engine and tables, and the queries of the queue, the outbox and the accounts."""
