"""The TAEF method: a genetic search for lags, hidden units and trainer, then a phase test.

One `engine` searches any `Space`. Those in `spaces` are the paper's, and two of taef's own.
"""
