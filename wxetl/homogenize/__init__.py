"""Finding a network's breaks on monthly values, and the adjustments that undo them."""
