"""How a file holds the track record."""

from taef.forecast.tables.record import Issued, Track
from taef.storage.layout.declaration import stored

LAYOUTS = (
    stored("issued", Issued, "cutoff times forecast lower upper simple rule adjusted"),
    stored("track", Track, "issued cutoff_before year_began"),
)
