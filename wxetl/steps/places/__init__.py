"""Places without a station: which they are, the network around them, and their weather."""
