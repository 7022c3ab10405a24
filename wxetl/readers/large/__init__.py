"""Files too large to hold: read in pieces, set aside on disk, and tidied a few stations at a time."""
