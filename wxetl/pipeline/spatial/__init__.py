"""Weather for places without a station."""
