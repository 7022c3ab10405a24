"""The work on one tile of stations. It may run in another process, or on another machine."""
