"""The settings in force for a warehouse."""
