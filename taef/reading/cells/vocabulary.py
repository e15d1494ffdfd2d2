"""What common column names mean. Names are compared as `name_key` reduces them."""

import re

from taef.reading.cells.table import Column

YEAR = {"year", "yr", "yyyy", "jahr", "année", "annee", "año", "ano", "anno", "fiscalyear", "fy"}
YEAR |= {"epiyear", "mmwryear", "yy"}
MONTH = {"month", "mon", "mo", "mm", "monat", "mois", "mes", "mês"}
DAY = {"day", "dy", "dd", "tag", "jour", "dia", "día"}
DAY_OF_YEAR = {"doy", "dayofyear", "yearday", "jday"}
QUARTER = {"quarter", "qtr", "quartal", "trimestre"}
US_WEEK = {"epiweek", "mmwrweek"}
WEEK = {"week", "wk", "isoweek", "weeknumber", "kw", "woche"} | US_WEEK
HOUR = {"hour", "hr", "hh", "stunde"}
MINUTE = {"minute", "minutes"}
DATE = {
    *("date", "dates", "datetime", "timestamp", "time", "period", "timeperiod", "yearmonth"),
    *("observationdate", "datum", "zeit", "fecha", "ts", "dt", "yyyymm", "yyyymmdd", "epoch"),
    *("julianday", "juliandate", "jd"),
}
STEP = {"ds", "t", "step", "timestep", "index", "idx", "timeidx"}
TIME = DATE | STEP | YEAR | MONTH | DAY | QUARTER | WEEK | HOUR
# These restate the time, so they are never forecast unless asked for.
CALENDAR = TIME | {"decimaldate", "decimalyear", "weekday", "dayofweek", "rownames"} | DAY_OF_YEAR
# Dates that follow from the main one, which is taken before them.
LATER_DATE = re.compile(r"ship|deliver|dispatch|due|paid|settle|updat|modif|expir|releas|publi")

# The labels of rows that describe the columns, and do not name them.
METADATA = {
    *("unit", "units", "preunit", "unitofmeasure", "multiplier", "currency", "frequency", "freq"),
    *("source", "sourcedatasetid", "cdid", "seriestype", "datatype", "collectionmonth", "noobs"),
    *("seriesstart", "seriesend", "releasedate", "nextrelease", "notes", "importantnotes"),
}

ID = {"uniqueid", "id", "series", "seriesid", "itemid", "sku", "ticker", "symbol"}
ID_LIKE = {"store", "item", "product", "dept", "department", "shop", "station", "sensor", "key"}
ID_LIKE |= {"stn"}
STATION = re.compile(r"stat(ion|ie)|estaci|site|gauge|stelle|serial|nummer$|numero")
VALUE = {"y", "value", "obsvalue"}
ACTUAL = ("actual", "actuals", "y", "observed", "obs", "ytrue", "truth", "true", "target", "value")
TOTAL = re.compile(r"\s*((grand )?totals?|sum):?\s*", re.IGNORECASE)  # the label of a row
# In an order export: its number, what is sold, and how much of it.
ORDER = re.compile(r"(order|invoice|transaction|receipt)(id|no|nr|number)?")
GOODS = re.compile(r"product|item|sku|article|artikel|stockcode")
AMOUNTS = re.compile(r"quantity|qty|units$|sales|amount|revenue|total")

# Different measures of one thing, as opposed to one measure of different things.
MEASURES = {
    *("open", "high", "low", "close", "adjclose", "last", "bid", "ask", "price", "volume", "vol"),
    *("change", "min", "max", "mean", "average", "avg", "median", "std", "stdev", "sdev", "unc"),
    *("lower", "upper", "trend", "interpolated", "deseasonalized"),
}


def is_named_as_id(column: Column) -> bool:
    suffixed = re.search(r"(?i:[\s_.-](id|code|no|nbr|number))$|[a-z]I[dD]$", column.name)
    return column.key in ID | ID_LIKE or bool(suffixed) or column.in_index


def is_named_as_serial(column: Column) -> bool:
    """Numbers that name an order or a customer, and are never amounts."""
    is_order = column.key != "order" and ORDER.fullmatch(column.key)
    suffixed = re.search(r"(?i:[\s_.-]id)$|[a-z]I[dD]$", column.name)
    return column.key in ID or bool(is_order or suffixed)


def is_named_as_date(column: Column) -> bool:
    bounds = re.fullmatch(r"(period|week|month|quarter)(end|start|beginn)(ing)?", column.key)
    worded = re.search(r"(?i)(^|[\s_])date($|[\s_])", column.name)
    return column.key in DATE or bool(bounds or worded)
