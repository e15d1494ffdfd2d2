"""Systems with delays and memory: measured ones beside Chronos-2, and planted ones."""
