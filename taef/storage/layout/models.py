"""How a file holds the members' fits."""

from taef.models.arima_fit import ArimaFit
from taef.models.direct import DirectFit
from taef.models.elman import ElmanFit
from taef.models.ets import ETSFit, FormFit
from taef.models.evolved import NetworkFit
from taef.models.few_cycles import FewCyclesFit
from taef.models.follower import FollowerFit
from taef.models.general import GeneralFit
from taef.models.intermittent import CrostonFit
from taef.models.lagged import Window
from taef.models.mean import ExposureFit, FadingMeanFit, MeanFit
from taef.models.member import RescaledFit
from taef.models.mlp import MLPFit
from taef.models.naive import NaiveFit
from taef.models.pool_season import InSeasonFit, PoolSeason
from taef.models.pooled import PooledFit
from taef.models.regressors import RegressionFit
from taef.models.seasonal_mlp import SeasonalMLPFit
from taef.models.svr import SVRFit
from taef.models.theta import ThetaFit
from taef.storage.layout.declaration import stored

LAYOUTS = (
    stored("arima", ArimaFit, "label differences ar ma mean estimated"),
    stored("direct-fit", DirectFit, "label design kept learner genome"),
    stored("elman", ElmanFit, "window hidden start weights"),
    stored("ets-form", FormFit, "label values profile multiplicative estimated aicc"),
    stored("ets", ETSFit, "forms weights"),
    stored("evolved", NetworkFit, "network adjusted start"),
    stored("few-cycles", FewCyclesFit, "profiles alpha slope lowest"),
    stored("follower", FollowerFit, "inner effects leaders errors"),
    stored("general-fit", GeneralFit, "general cycles power"),
    stored("croston", CrostonFit, "smoothing first_chance first_size"),
    stored("lag-window", Window, "lags centre spread low high length"),
    stored("mean", MeanFit, ""),
    stored("fading-mean", FadingMeanFit, "paces weights"),
    stored("exposure", ExposureFit, "inner effects exposure"),
    stored("rescaled", RescaledFit, "inner scale"),
    stored("mlp", MLPFit, "window hidden trainer weights"),
    stored("naive", NaiveFit, "period step"),
    stored("pool-season", PoolSeason, "key cycle start course series"),
    stored("in-pool-season", InSeasonFit, "inner season start following"),
    stored("pooled", PooledFit, "key fit series"),
    stored("regression", RegressionFit, "inner effects"),
    stored("seasonal-mlp", SeasonalMLPFit, "window hidden weights"),
    stored("svr", SVRFit, "window vectors weights bias cost gamma epsilon"),
    stored("theta", ThetaFit, "alpha level share profiles multiplicative"),
)
