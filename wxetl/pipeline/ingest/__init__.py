"""Files in, and files and stations out again."""
