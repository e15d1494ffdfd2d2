"""A fixed sample of every benchmark, scored against stored figures. Run it before landing."""
