"""What is kept of a fit: enough to forecast, to update and to explain."""
