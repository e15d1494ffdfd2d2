"""How a file holds a series' own parts."""

from taef.series.leader import Leader
from taef.series.notes import Note
from taef.series.scaling import Scale
from taef.series.schema import Habits, Schema, SourceColumn
from taef.series.series import Covariate, Series
from taef.series.tally import FileLog, Rhythm, Share, Tally
from taef.storage.layout.declaration import stored

# Its fields sit on one line with its result's, and its times are written apart.
SERIES = stored(
    "series",
    Series,
    "id values input_notes:notes covariates schema labels value_name percent tally static "
    "shares available is_total leaders",
)

LAYOUTS = (
    stored("note", Note, "status reason"),
    stored("scale", Scale, "unit bits"),
    stored("source-column", SourceColumn, "name dtype categories category_dtype ordered examples"),
    stored(
        "habits",
        Habits,
        "separator encoding sheet decimal dayfirst year_first us_weeks codes na in_order "
        "layout values values_chosen only frequency duplicates absent half_hours",
    ),
    stored("schema", Schema, "ids times example_times polars habits key"),
    stored("covariate", Covariate, "name values known categories summed"),
    stored("leader", Leader, "id delay effect times values"),
    stored("rhythm", Rhythm, "between head tail"),
    stored("file-log", FileLog, "spans whole rhythm digests key"),
    stored("tally", Tally, "log times values files late"),
    stored("share", Share, "id times values tally"),
)
