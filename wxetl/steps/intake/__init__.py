"""Finding the files of an ingest, reading them, and deciding whether they fit the warehouse."""
