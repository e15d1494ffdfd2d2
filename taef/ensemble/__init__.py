"""One series from raw values to a model: test the members, weigh them, and size the errors."""
