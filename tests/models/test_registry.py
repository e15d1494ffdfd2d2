import subprocess
import sys

import numpy as np
import pytest
from sklearn.cluster import KMeans
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline

from taef.errors import InputError
from taef.models import Task
from taef.models.registry import MEMBERS, as_members, parse_member


def names(specs):
    return [member.name for member in as_members(specs)]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        *((word, word) for word in MEMBERS if word not in ("sarima", "seasonal_mlp")),
        (" ARIMA ( 12, 0 ,0 ) ", "arima(12,0,0)"),
        ("arima(q=1, p=0, d=1)", "arima(0,1,1)"),
        ("arima(Criterion=BIC)", "arima(criterion=bic)"),
        ("sarima(0,1,1,0,1,1)", "sarima(0,1,1,0,1,1)"),
        ("sarima(0,1,1,0,1,1,12)", "sarima(0,1,1,0,1,1,12)"),
        ("mlp(7,5,trainer='lm')", "mlp(7,5,trainer=lm)"),
        ("mlp(7,5,trainer=rprop)", "mlp(7,5)"),
        ("mlp(hidden=3)", "mlp(hidden=3)"),
        ("elman(7)", "elman(7,24)"),
        ("seasonal-mlp", "seasonal_mlp(2)"),
        ("Random Walk()", "random_walk"),
    ],
)
def test_names_are_canonical_and_read_back(text, name):
    member = parse_member(text)
    assert member.name == name
    assert parse_member(name) == member


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "Cannot read"),
        ("arima(1,1,0", "Cannot read"),
        ("print(len('x'))", "Cannot read"),
        ("arma", "Did you mean arima"),
        ("arima(1,1)", "all three orders"),
        ("arima(1,1,1,1)", r"too many .* Write arima\(p, d, q"),
        ("arima(1,,1)", "whole number"),
        ("arima(-1,0,0)", "from 0 to 30"),
        ("arima(1,0,0,criterion=bic)", "one or the other"),
        ("sarima(0,1,1)", "missing"),
        ("ets(1)", "no settings"),
        ("mlp(7,2.5)", "whole number"),
        ("mlp(7,99999999)", "from 1 to 200"),
        ("mlp(500,100,trainer=lm)", "too many"),
        ("mlp(7,5,trainer=newton)", "Choose from rprop"),
        ("mlp(lags=2,lags=3)", "twice"),
        ("mlp(lags=2,3)", "come last"),
        ("svr(cost=3)", "cost"),
        ("svr(" + "9" * 5000 + ")", "whole number"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_text_is_refused_with_the_cure(text, message):
    with pytest.raises(InputError, match=message):
        parse_member(text)


def test_a_lone_spec_is_a_list_of_one():
    assert names("ets") == names(parse_member("ets")) == ["ets"]
    assert names(RandomForestRegressor()) == ["RandomForestRegressor"]
    assert names(make_pipeline(Ridge())) == ["Pipeline"]
    assert names(("mine", Ridge())) == ["mine"]


def test_a_tuple_of_two_models_is_not_taken_for_a_pair():
    assert names(("ets", "theta")) == ["ets", "theta"]
    assert names(("ets", Ridge())) == ["ets", "Ridge"]


def test_objects_of_one_class_are_numbered():
    assert names([Ridge(), Ridge(2.0), Ridge(3.0)]) == ["Ridge", "Ridge 2", "Ridge 3"]


@pytest.mark.parametrize(
    ("specs", "message"),
    [
        (["ets", "ETS"], "Two models"),
        ([("ensemble", "ets")], "reserved"),
        ([("evolved 1", Ridge())], "reserved"),
        ([(" ", "ets")], "empty"),
        (Ridge, "instance"),
        ([LogisticRegression()], "Cannot use"),
        ([KMeans()], "Cannot use"),
        (3, "Cannot use"),
    ],
)
def test_unusable_specs_are_refused(specs, message):
    with pytest.raises(InputError, match=message):
        as_members(specs)


def test_a_renamed_pool_passes_its_name_on():
    (pool,) = as_members([("mine", "arima_pool")])
    chosen = pool.choose(np.random.default_rng(0).normal(size=40), Task())
    assert (chosen[0].name, chosen[-1].name) == ("mine 1", "mine averaged")


def test_the_registry_loads_no_slow_library():
    code = (
        "import sys, taef.models.registry;"
        "assert not {'statsmodels', 'sklearn.svm'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
