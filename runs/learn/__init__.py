"""Learn the constants that the package ships: `python -m runs.learn`."""
