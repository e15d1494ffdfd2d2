"""Whether a part that lacks the latest values is late with them, or has ended."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from taef.series.arrays import Ints


def final_ends(ticks_by_part: Sequence[Ints], week: float) -> frozenset[int]:
    """The ends after which parts are not expected back, from the ticks at which each has values.

    A silence is weighed against those of the table that lasted as long: gaps, which ended in a
    return, and longer silences, which have not. Parts that fell silent together are one event, so
    that the others' fates say less about them. `week` is in steps.
    """
    ends = Counter(int(ticks[-1]) + 1 for ticks in ticks_by_part)
    latest = max(ends)
    span = latest - min(int(ticks[0]) for ticks in ticks_by_part)
    gaps = np.concatenate([np.diff(ticks) - 1 for ticks in ticks_by_part])
    gaps = np.sort(gaps[gaps > 0])
    delay = max(min(week, span / 10), 1)
    final, never_returned = set(), 0
    for end, together in sorted(ends.items())[:-1]:
        silence = latest - end
        returned = gaps.size - gaps.searchsorted(silence)
        # Late reports leave no gap once they come, so the table cannot show how common they are.
        # Their delays are taken to have a long tail (Lomax, of shape 2), and about a week's mean.
        late_reports = span * 2 * delay**2 / (delay + silence - 1) ** 3
        if late_reports + returned / together < 1 + never_returned / together:
            final.add(end)
            never_returned += together
    return frozenset(final)
