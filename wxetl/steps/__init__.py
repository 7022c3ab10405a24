"""One module for each command: plan the work, run it, and report the result."""
