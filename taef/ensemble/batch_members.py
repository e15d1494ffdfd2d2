"""The members that see many series at once: a pretrained model, and a new product's peers.

They run in the main process, ahead of the workers. Each series' fit is then handed its offer.
"""

from collections.abc import Sequence

from taef.ensemble.config import Config
from taef.ensemble.fitting import Offers
from taef.ensemble.new_products.forecasting import NewProducts, is_new
from taef.ensemble.pretrained.answers import Asking
from taef.ensemble.pretrained.testing import Tester
from taef.ensemble.validation.pool import Pools
from taef.series import Series


class BatchMembers:
    def __init__(
        self, related: Sequence[Series], config: Config, pools: Pools, asking: Asking | None
    ) -> None:
        """`related` are all that the pools learnt from, even if only some are fitted."""
        self._products = NewProducts(related, config)
        self._tester = asking and Tester(asking, related, config, pools)

    def blocks(self, series: Sequence[Series]) -> Sequence[Sequence[Series]]:
        """To be offered and fitted in turn, so that an interruption loses little."""
        return self._tester.blocks(series) if self._tester else [series]

    def offers(self, series: Sequence[Series]) -> Offers:
        new = {each.id: self._products.fit(each) for each in series if is_new(each)}
        return {**(self._tester.offers(series) if self._tester else {}), **new}
