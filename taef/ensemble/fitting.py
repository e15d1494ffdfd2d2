"""The fit of one series, from top to bottom: prepare, validate, combine, calibrate, forecast."""

from collections.abc import Mapping
from dataclasses import replace

from ensembles import get
from taef.ensemble.concluding import conclude
from taef.ensemble.config import Config
from taef.ensemble.ensemble import Ensemble, FittedMember
from taef.ensemble.intervals.calibration import Calibration
from taef.ensemble.new_products.forecasting import forecast_new
from taef.ensemble.new_products.member import NewProduct
from taef.ensemble.pretrained.member import Answer, PretrainedMember
from taef.ensemble.pretrained.offer import Offer
from taef.ensemble.result import Result
from taef.ensemble.validation import members
from taef.ensemble.validation.combination import Combination, combine
from taef.ensemble.validation.drivers import find_drivers
from taef.ensemble.validation.held_out import HeldOutTable
from taef.ensemble.validation.isolation import Failure, attempt
from taef.ensemble.validation.merging import merge
from taef.ensemble.validation.pool import NO_POOL, NO_POOLS, Pool, Pools, pool_of
from taef.ensemble.validation.summary import HeldOut, rmse_and_mase
from taef.models.holdout import Holdout
from taef.models.naive import Naive
from taef.prepare.prepared import PreparedSeries, prepare
from taef.prepare.value_kind import ValueKind, find_kind
from taef.search.fitness import Controls
from taef.series import Series
from taef.series.notes import Note

# By id, from the members that run in batches. A failure is that of a new product with no peers.
Offers = Mapping[str, Offer | NewProduct | Failure]
NO_OFFERS: Offers = {}


def fit_series(
    config: Config,
    series: Series,
    controls: Controls,
    pools: Pools = NO_POOLS,
    offers: Offers = NO_OFFERS,
) -> Result:
    """Never fails: at worst the result is a naive forecast, or a skipped series, and says why."""
    if isinstance(offer := offers.get(series.id), NewProduct | Failure):
        return forecast_new(series, offer, config)
    if not series.has_values:
        return _skipped(series, "; ".join(series.notes) or "it has no values")
    result = attempt(lambda: fit_and_validate(series, config, controls, pools, offers)[0])
    if isinstance(result, Failure):
        return fall_back(config, series, result.reason, offers)
    return result


def fit_and_validate(
    series: Series,
    config: Config,
    controls: Controls,
    pools: Pools = NO_POOLS,
    offers: Offers = NO_OFFERS,
) -> tuple[Result, HeldOutTable]:
    # What was learnt beforehand from the series like this one, if the user asked for a pool.
    pool = pool_of(series, config.task(series), pools) if pools else NO_POOL

    # 1 and 2. Repair the series and settle its inputs. Then fit every member to its first part,
    # keep its forecasts of the rest, and fit it to the whole. A pool has done so for a few series.
    done = None if series.leaders else pool.validated.get(series.id)
    table, notes = done or validate(prepare(series, config, pool.peaks), config, controls, pool)

    return _concluded(series, table, config, notes, pool, offers), table


def _concluded(
    series: Series,
    table: HeldOutTable,
    config: Config,
    notes: list[Note],
    pool: Pool = NO_POOL,
    offers: Offers = NO_OFFERS,
) -> Result:
    # 3. Weigh the members by those held-out forecasts. A pretrained model made fewer of them, in
    # batches beforehand, and is weighed against the others as a whole.
    (combination, failed), kind = weigh(table, config, pool), find_kind(series, config)
    notes, pretrained = [*notes, *failed], None
    answer: Answer = None
    offer = offers.get(series.id)
    if isinstance(offer, Offer) and not members.exact_rule_of(table.prepared):
        member = attempt(lambda: offer.weighed(table, combination, kind, pool.evidence))
        if isinstance(member, Failure):
            answer = member
        else:
            pretrained, answer, notes = member, offer.answer, notes + offer.notes

    # 4 and 5. Learn the size of the errors from the same forecasts, and forecast the future.
    ensemble = assemble(table, combination, kind, pool, pretrained)
    prepared, ahead = table.prepared, [tested.ahead for tested in table.members]
    return conclude(
        series, ensemble, config, notes, prepared=prepared, members=ahead, answer=answer
    )


def weigh(table: HeldOutTable, config: Config, pool: Pool) -> tuple[Combination, list[Note]]:
    combiner = config.combiner if len(table.members) > 1 else get("mean")
    combination = attempt(lambda: combine(table, combiner, pool.evidence))
    if not isinstance(combination, Failure):
        return combination, []
    note = Note("combiner failed", f"the usual combiner stands in ({combination.reason})")
    return combine(table, get("auto"), pool.evidence), [note]


def validate(
    prepared: PreparedSeries, config: Config, controls: Controls, pool: Pool = NO_POOL
) -> tuple[HeldOutTable, list[Note]]:
    """Hold out the last values, and test the members on them. At least one member is left."""
    prepared = pool.closures.applied_to(prepared)
    cut, settings = pool.cut(prepared), config.settings
    holdout = Holdout(prepared.learnt, prepared.learnable, cut, prepared.task, settings, controls)
    table = HeldOutTable.empty(prepared, holdout)
    if exact := members.exact_rule_of(prepared):
        return _regardless_of_time(table).with_members([exact[0]]), [exact[1]]

    # The cheap members come first, so that a time limit leaves something.
    table = table.with_members(members.hand_picked(prepared, config))
    offered, notes = pool.offer(prepared, cut)
    table = replace(table, failures=table.failures + pool.failures).with_members(offered)
    pooled = any(tested.member.pooled for tested in table.members)
    if not pooled:
        table = table.with_members(members.direct(prepared, config))
    seeds = pool.seeds_for(prepared.series) if pooled else None
    table = table.with_members(members.recursive(table, config, seeds))
    holdout.shared.clear()

    notes += members.notes_on(table, config)
    if not table.members:
        failures = tuple(failure for failure in table.failures if failure.name != Naive.name)
        table = _regardless_of_time(replace(table, failures=failures)).with_members([Naive()])
        notes.append(Note("fallback", "no member is left, so a naive forecast stands in"))
    return table, notes


def assemble(
    table: HeldOutTable,
    combination: Combination,
    kind: ValueKind,
    pool: Pool = NO_POOL,
    pretrained: PretrainedMember | None = None,
) -> Ensemble:
    prepared, tested = table.prepared, table.members
    held_out = merge([each.held_out for each in tested], combination, prepared, table.origins)
    held_out = replace(held_out, paths=kind.clip(held_out.paths))
    errors = Calibration.of(prepared, held_out, table.targets, pool.evidence.size)
    families, scores = table.families, rmse_and_mase(table, table.forecasts)
    fitted = tuple(
        FittedMember(
            each.name,
            each.member.kind,
            each.fit,
            rmse=scores[place][0],
            mase=scores[place][1],
            family=each.member.family,
            pooled=each.member.pooled,
            error=float(families.errors[families.shares[place].argmax()]),
        )
        for place, each in enumerate(tested)
    )
    return Ensemble(
        seasons=prepared.task.seasons,
        repairs=prepared.repairs,
        length=prepared.y.size,
        members=fitted,
        failures=table.failures,
        combination=combination,
        held_out=HeldOut.of(table, held_out.paths, errors.deviations(held_out)),
        searches=table.searches(combination.shares(len(tested))),
        plan=prepared.plan,
        errors=errors,
        kind=kind,
        zeros=prepared.zeros,
        drivers=find_drivers(table, combination),
        pretrained=pretrained,
    )


def fall_back(config: Config, series: Series, reason: str, offers: Offers = NO_OFFERS) -> Result:
    def naive() -> Result:
        prepared = prepare(series, config)
        holdout = Holdout(prepared.learnt, prepared.learnable, NO_POOL.cut(prepared), prepared.task)
        table = HeldOutTable.empty(prepared, holdout).with_members([Naive()])
        notes = [Note("fallback", f"a naive forecast stands in for the fit ({reason})")]
        return _concluded(series, table, config, notes, offers=offers)

    result = attempt(naive)
    return _skipped(series, result.reason) if isinstance(result, Failure) else result


def _regardless_of_time(table: HeldOutTable) -> HeldOutTable:
    return replace(table, holdout=replace(table.holdout, controls=Controls()))


def _skipped(series: Series, reason: str) -> Result:
    return Result(series, (Note("skipped", reason),))
