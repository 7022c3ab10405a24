"""What all formats share on the way in: clocks, units and missing codes."""
