"""What common column names mean. Names are compared as `name_key` reduces them."""

import re

from taef.reading.cells.table import Column

YEAR = {"year", "yr", "yyyy", "jahr", "année", "annee", "año", "ano", "anno", "fiscalyear", "fy"}
MONTH = {"month", "mon", "mo", "mm", "monat", "mois", "mes", "mês"}
DAY = {"day", "dy", "dd", "tag", "jour", "dia", "día"}
QUARTER = {"quarter", "qtr", "quartal", "trimestre"}
WEEK = {"week", "wk", "isoweek", "weeknumber", "kw", "woche"}
HOUR = {"hour", "hr", "hh", "stunde"}
MINUTE = {"minute", "minutes"}
DATE = {
    *("date", "dates", "datetime", "timestamp", "time", "period", "timeperiod", "yearmonth"),
    *("observationdate", "datum", "zeit", "fecha", "ts", "dt", "yyyymm", "yyyymmdd", "epoch"),
}
STEP = {"ds", "t", "step", "timestep", "index", "idx", "timeidx"}
TIME = DATE | STEP | YEAR | MONTH | DAY | QUARTER | WEEK | HOUR
# These restate the time, so they are never forecast unless asked for.
CALENDAR = TIME | {"decimaldate", "decimalyear", "weekday", "dayofweek", "dayofyear", "rownames"}

ID = {"uniqueid", "id", "series", "seriesid", "itemid", "sku", "ticker", "symbol"}
ID_LIKE = {"store", "item", "product", "dept", "department", "shop", "station", "sensor", "key"}
VALUE = {"y", "value", "obsvalue"}
ACTUAL = ("actual", "actuals", "y", "observed", "obs", "ytrue", "truth", "true", "target", "value")

# Different measures of one thing, as opposed to one measure of different things.
MEASURES = {
    *("open", "high", "low", "close", "adjclose", "last", "bid", "ask", "price", "volume", "vol"),
    *("change", "min", "max", "mean", "average", "avg", "median", "std", "stdev", "sdev", "unc"),
    *("lower", "upper", "trend", "interpolated", "deseasonalized"),
}


def is_named_as_id(column: Column) -> bool:
    suffixed = re.search(r"(?i:[\s_.-](id|code|no|nbr|number))$|[a-z]I[dD]$", column.name)
    return column.key in ID | ID_LIKE or bool(suffixed)


def is_named_as_date(column: Column) -> bool:
    return column.key in DATE or bool(re.search(r"(?i)(^|[\s_])date($|[\s_])", column.name))
