"""Choose ARIMA orders: tests set the differences, then a stepwise search minimises a criterion."""

from collections.abc import Iterator

import numpy as np

from taef.models.arima_estimation import MAX_ROWS, Orders, estimate_each
from taef.models.criteria import penalty
from taef.models.differencing import count_differences, count_seasonal_differences
from taef.models.member import require_length
from taef.series.arrays import Floats

_LONGEST_SEASON = 24
_MAX_ORDER = 5
_MAX_FITS = 30
# An AR root nearer the unit circle is a missed difference. An MA root there is a fixed season or
# trend, which the filter handles exactly.
_MAX_INVERSE_ROOT = 0.999


def search_orders(y: Floats, seasons: tuple[int, ...], criterion: str) -> Orders:
    require_length(y, 8)
    y = y[-MAX_ROWS:]
    longest = min(_LONGEST_SEASON, (y.size - 2) // 3)
    period = min((period for period in seasons if 1 < period <= longest), default=0)
    seasonal_d = count_seasonal_differences(y, period) if period else 0
    d = count_differences(y, seasonal_d, period)
    plain = Orders(0, d, 0, 0, seasonal_d, 0, period, drift=d + seasonal_d == 1)
    seasonal = int(period > 0)
    waiting = [
        plain,
        plain._replace(p=1, seasonal_p=seasonal),
        plain._replace(q=1, seasonal_q=seasonal),
        plain._replace(p=2, q=2),
    ]
    tried: set[Orders] = set()
    scores: dict[Orders, float] = {}
    while waiting and len(tried) < _MAX_FITS:
        tried.update(waiting)
        for orders, (fit, deviance, rows) in estimate_each(y, waiting).items():
            sound = np.all(np.abs(np.roots(fit.ar)) < _MAX_INVERSE_ROOT)
            if orders == plain or (sound and 3 * fit.estimated <= rows):
                scores[orders] = deviance + penalty(criterion, fit.estimated, rows)
        best = min(scores, key=scores.__getitem__)
        # One at a time: the first neighbour to do better becomes the centre.
        waiting = [orders for orders in _neighbours(best) if orders not in tried][:1]
    return best


def _neighbours(orders: Orders) -> Iterator[Orders]:
    if orders.d + orders.seasonal_d == 1:
        yield orders._replace(drift=not orders.drift)
    if orders.period:
        yield orders._replace(seasonal_p=1 - orders.seasonal_p)
        yield orders._replace(seasonal_q=1 - orders.seasonal_q)
    for more_p, more_q in (-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (1, -1), (-1, 1), (1, 1):
        p, q = orders.p + more_p, orders.q + more_q
        if 0 <= p <= _MAX_ORDER and 0 <= q <= _MAX_ORDER:
            yield orders._replace(p=p, q=q)
