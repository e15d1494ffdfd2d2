"""The TAEF method: a genetic search for lags, hidden units and trainer, then a phase test.

`loop` runs either of two strategies: `published` is the paper's, and `extended` is taef's own.
"""
