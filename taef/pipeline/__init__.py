"""One series from raw values to a model: repair, validate the members, combine, calibrate."""
