"""Until format 4, effects were in a unit that their holder kept, and not in the series' own."""

from taef.features.effects import Effects
from taef.series.records import require
from taef.storage.migrations.steps import Fields, migration


@migration("gap-effects", until=3)
def _in_the_series_units(fields: Fields) -> Effects:
    effects, unit = fields.pop("effects"), fields.pop("unit")
    require(isinstance(effects, Effects) and unit > 0, "the effects have no unit")
    return Effects.scaled(effects, unit)


@migration("regression", until=3)
@migration("exposure", until=3)
def _without_a_unit(fields: Fields) -> Fields:
    effects = _in_the_series_units(fields)
    return fields | {"effects": effects}
