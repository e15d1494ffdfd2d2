"""Networks that feed each forecast back as a lag, and how a series is prepared for them."""
