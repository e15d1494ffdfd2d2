"""The members' weights before any held-out evidence."""

from collections.abc import Sequence

import numpy as np

from taef.arrays import Floats
from taef.learners.boosting import Forest
from taef.learners.wide import WideNetwork
from taef.models.direct import DirectFit
from taef.models.few_cycles import FewCyclesFit
from taef.models.mean import MeanFit
from taef.models.naive import NaiveFit
from taef.models.pooled import PooledFit
from taef.models.regressors import bare
from taef.models.theta import ThetaFit
from taef.validation.validation import ValidatedMember

_SHARES = {"networks": 0.45, "models": 0.45, "baselines": 0.1}
# A short series with no season shows little but its trend, which simple rules estimate best.
_PLAIN_SHARES = {"networks": 0.3, "models": 0.5, "baselines": 0.2}
PLAIN_LENGTH = 50
# Of members that forecast directly, beside 1 for all the others. They lead where there are
# covariates or a long history, and for a series too short to have anything but its pool.
_DIRECT_SHARES = {"direct networks": 0.8, "trees": 0.3, "linear": 0.05}
_LEADING_SHARES = {"direct networks": 3.0, "trees": 1.2, "linear": 0.2}
_DIRECT_FAMILIES: dict[type, str] = {WideNetwork: "direct networks", Forest: "trees"}
_FEW_CYCLES_SHARE = 0.93  # beside those three families, where a season is scarcest
_LAST_CYCLE_SHARE = 0.35  # added to the baselines, beside 1 for all the members


def prior_weights(
    members: Sequence[ValidatedMember],
    *,
    plain: bool = False,
    scarcity: float = 0.0,
    direct_lead: bool = True,
    last_cycle: bool = False,
) -> Floats:
    """Each family has a fixed share, whatever its size.

    `plain` marks a short series with no season, and `scarcity` is that of `few_cycles`.
    `last_cycle` trusts the baselines to repeat a scarce season's sharp peaks, which others blur.
    """
    shares = dict(_PLAIN_SHARES if plain else _SHARES)
    if scarcity and any(isinstance(bare(one.fit), FewCyclesFit) for one in members):
        shares["few cycles"] = 1 / (1 - _FEW_CYCLES_SHARE * scarcity) - 1
    others = sum(shares.values())
    for family, share in (_LEADING_SHARES if direct_lead else _DIRECT_SHARES).items():
        shares[family] = share * others
    families, weights = map(
        np.array, zip(*(_family(one, plain, scarcity) for one in members), strict=True)
    )
    for family in set(families):
        weights[families == family] *= shares[family] / weights[families == family].sum()
    if last_cycle and (baselines := families == "baselines").any():
        gain = _LAST_CYCLE_SHARE * scarcity * weights.sum()
        weights[baselines] *= 1 + gain / shares["baselines"]
    return weights / weights.sum()


def _family(member: ValidatedMember, plain: bool, scarcity: float) -> tuple[str, float]:
    """A member's family, and its weight within it."""
    fit = bare(member.fit)
    if isinstance(fit, PooledFit | DirectFit):
        learner = (fit.fit if isinstance(fit, PooledFit) else fit).learner
        return _DIRECT_FAMILIES.get(type(learner), "linear"), 1.0
    if isinstance(fit, FewCyclesFit) and scarcity:
        return "few cycles", 1.0
    if member.merit is not None:
        return "networks", member.merit
    if isinstance(fit, NaiveFit | MeanFit):
        return "baselines", 4.0 if isinstance(fit, NaiveFit) and fit.step else 1.0
    return "models", 2.0 if plain and isinstance(fit, ThetaFit) else 1.0
