"""From a series as it was read to what the members learn from: repairs, inputs, open steps."""
