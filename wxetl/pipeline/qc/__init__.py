"""Quality control of the warehouse's readings."""
