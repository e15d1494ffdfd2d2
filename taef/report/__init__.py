"""Results for people: plots, the HTML page, CSV files and plain text."""
