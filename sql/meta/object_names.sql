-- One row per table or view in the public schema.
SELECT table_name FROM information_schema.tables
WHERE table_catalog = current_database() AND table_schema = 'main';
