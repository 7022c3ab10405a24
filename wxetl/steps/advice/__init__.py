"""The warnings and notes that commands give."""
