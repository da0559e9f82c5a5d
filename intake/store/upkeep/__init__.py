"""Work on a whole database: migrating it, backing it up and copying it."""
