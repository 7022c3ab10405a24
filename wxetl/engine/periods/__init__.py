"""A station's days, the span that is filled, and its silence."""
