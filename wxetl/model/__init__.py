"""The statistics that checks and fill methods share. Arrays in, arrays out."""
