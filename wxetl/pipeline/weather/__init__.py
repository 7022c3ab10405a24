"""wxetl weather: from a position to a complete series, by the other commands."""
