"""What homogenisation and the report read from the warehouse."""
