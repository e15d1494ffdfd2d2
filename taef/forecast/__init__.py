"""What follows from a fitted model: sums, paths, overrides, explanations and data frames."""
