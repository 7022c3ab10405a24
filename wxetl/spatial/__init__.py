"""Weather where there is no station: arrays in, arrays out. A field has one row a day and one column a place."""
