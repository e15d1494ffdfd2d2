"""Stretches of steps."""

import numpy as np

Span = tuple[int, int]  # the first position, and the one after the last


def spans_of(marks: np.ndarray) -> tuple[Span, ...]:
    if not marks.any():
        return ()
    edges = np.flatnonzero(np.diff(marks, prepend=False, append=False)).tolist()
    return tuple(zip(edges[::2], edges[1::2], strict=True))


def is_one_off(span: Span, low: np.ndarray, cycle: int, *, if_unknown: bool = False) -> bool:
    """Whether the same stretch was as usual a longest cycle before and after."""
    times = np.arange(*span)
    others = np.concatenate([times - cycle, times + cycle])
    others = others[(others >= 0) & (others < low.size) & ~np.isin(others, times)]
    # In a history of under a year, nothing could be learnt from a yearly dip anyway.
    return bool(low[others].mean() < 0.3) if others.size else if_unknown or low.size < cycle
