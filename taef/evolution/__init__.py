"""The TAEF method: a genetic search for lags, hidden units and trainer, then a phase test."""
