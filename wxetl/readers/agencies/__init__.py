"""The fixed formats of agencies, loggers and other programs, one file a source."""
