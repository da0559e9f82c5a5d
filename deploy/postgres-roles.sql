-- The PostgreSQL image makes "intake" its superuser. This renames that superuser to "postgres", and gives the
-- database to a new, ordinary "intake" with the same password. The image runs this file on a new volume.
-- It also works on a volume that has data, and running it twice changes nothing.

\set ON_ERROR_STOP on
\getenv password POSTGRES_PASSWORD
SELECT rolsuper AS needed FROM pg_roles WHERE rolname = 'intake' \gset

\if :needed
BEGIN;

-- A role cannot rename itself.
CREATE ROLE intake_renamer SUPERUSER;
SET SESSION AUTHORIZATION intake_renamer;
ALTER ROLE intake RENAME TO postgres;
SET SESSION AUTHORIZATION postgres;
DROP ROLE intake_renamer;

-- Without a password, the superuser can log in only from inside the database's container.
ALTER ROLE postgres PASSWORD NULL;

-- A restore creates the database again, and so needs CREATEDB.
CREATE ROLE intake LOGIN CREATEDB PASSWORD :'password';
ALTER DATABASE intake OWNER TO intake;
SELECT format('ALTER TABLE public.%I OWNER TO intake', tablename) FROM pg_tables WHERE schemaname = 'public' \gexec

COMMIT;
\endif
