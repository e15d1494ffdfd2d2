"""The general network, which ships with taef and forecasts a series that it has never seen."""
