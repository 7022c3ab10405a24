"""Sun, air, radiation and evapotranspiration, as functions of NumPy arrays."""
