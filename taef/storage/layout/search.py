"""How a file holds genomes, recursive networks and the record of a search."""

from taef.search.direct_genome import DirectGenome
from taef.search.phase import Phase
from taef.search.record import Candidate, PooledTrials, SearchRecord, Trials
from taef.search.recursive.genome import Genome
from taef.search.recursive.network import Feed, Network
from taef.search.recursive.preparation import Preparation
from taef.storage.layout.declaration import stored

LAYOUTS = (
    stored(
        "direct-genome",
        DirectGenome,
        "lags hidden trainer layers decay dropout history power loss inputs trust",
    ),
    stored("phase", Phase, "p_value adjusted theil_u"),
    stored("candidate", Candidate, "genome mse cost round generation error"),
    stored("trials", Trials, "values codes scores"),
    stored("pooled-trials", PooledTrials, "values codes scores key"),
    stored(
        "search",
        SearchRecord,
        "genome fitness phase actual one_step history evaluations cut_short space trials members",
    ),
    stored("feed", Feed, "mix centre unit persistence"),
    stored(
        "genome",
        Genome,
        "lags hidden trainer power level seasonal decay skip damping inputs taps corrected",
    ),
    stored("network", Network, "genome preparation weights feeds correction"),
    stored(
        "preparation",
        Preparation,
        "power floor level alpha gamma periods profiles warm_up unit effects",
    ),
)
