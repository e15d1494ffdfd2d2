"""The forecasts of the held-out values, by which the members were weighed, as a data frame."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from taef.ensemble.result import Result
from taef.forecast.tables.rolling import rolling_block, rolling_frame
from taef.forecast.tables.stacking import Block
from taef.series.calendars import zone_of


def held_out_frame(results: Sequence[Result]) -> pd.DataFrame:
    return rolling_frame(_blocks(results))


def _blocks(results: Sequence[Result]) -> Iterator[Block]:
    for result in results:
        if (ensemble := result.ensemble) is None:
            continue
        held_out = ensemble.held_out
        forecasts = {"ensemble": held_out.paths}
        if not np.isnan(held_out.member_paths).all():
            names = (member.name for member in ensemble.members)
            forecasts |= zip(names, held_out.member_paths, strict=True)
        if pretrained := ensemble.pretrained:
            steps = held_out.paths.shape[1]
            forecasts[pretrained.name] = pretrained.paths_from(held_out.origins, steps)
        origins = held_out.origins + ensemble.repairs.start
        yield rolling_block(result.modelled, zone_of(result.series.times), origins, forecasts)
