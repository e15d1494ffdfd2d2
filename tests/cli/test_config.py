from pathlib import Path

import pytest

from taef.cli.parsing import parse

CONFIG = """
data = ["2024.csv", "2025.csv"]
out = "plan"
horizon = 14
time_limit = 60
known = ["Promo", "Price"]
level = [50, 90]
pool = true
dayfirst = false
ignore = [[2020-03-01, 2020-05-31], "2021-01..2021-02"]

[predict]
data = "-"
refit = true
horizon = 7
"""


@pytest.fixture
def config(tmp_path):
    (tmp_path / "taef.toml").write_text(CONFIG, encoding="utf-8-sig")  # as Notepad saves it
    return str(tmp_path / "taef.toml")


def settings(*argv):
    return vars(parse([str(word) for word in argv])) | {"config": None}


def test_a_config_file_says_what_its_flags_would(config, tmp_path):
    flags = "--horizon 14 --time-limit 60 --known Promo --known Price --level 50,90 --pool"
    flags += " --monthfirst --ignore 2020-03-01..2020-05-31 --ignore 2021-01..2021-02"
    files = tmp_path / "2024.csv", tmp_path / "2025.csv", "--out", tmp_path / "plan"
    assert settings("forecast", "--config", config) == settings("forecast", *files, *flags.split())


def test_flags_win_and_so_does_a_commands_own_table(config):
    given = parse(["forecast", "a.csv", f"--config={config}", "--known=Sun", "--dayfirst"])
    assert (given.data, given.known, given.dayfirst, given.horizon) == ("a.csv", ["Sun"], True, 14)
    given = parse(["predict", "m", "--config", config])
    assert (given.data, given.horizon, given.refit) == ("-", 7, True)
    assert parse(["predict", "m", "--config", config, "new.csv"]).data == "new.csv"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("horizn = 3", "no option 'horizn'. Did you mean 'horizon'?"),
        ("[predcit]\nhorizon = 3", "Did you mean 'predict'?"),
        ("[predict]\npool = true", "no option 'pool' of `taef predict`"),
        ("forecast = 3", "write [forecast]"),
        ("horizon = 'soon'", "'horizon' cannot be used"),
        ("pool = 'yes'", "Give true or false"),
        ("id = {a = 1}", "the value that --id would take"),
        ("time-limit = 1\ntime_limit = 2", "twice"),
        ("id = Product", "not valid TOML"),
    ],
)
def test_a_fault_in_a_config_file_is_named(command, content, message):
    Path("taef.toml").write_text(content)
    code, _, errors = command("forecast", "lynx", "--config", "taef.toml")
    assert (code, errors[:15]) == (2, "taef: taef.toml")
    assert message in errors


@pytest.mark.parametrize("line", [f"level = {'[' * 400}80{']' * 400}", f"level{'.a' * 400} = 1"])
def test_a_config_that_is_nested_too_deep_is_refused(command, tmp_path, line):
    (tmp_path / "deep.toml").write_text(line)
    code, _, errors = command("forecast", "lynx", "--config", tmp_path / "deep.toml")
    assert (code, "over 5 deep, which is the limit" in errors) == (2, True)


def test_a_tilde_is_the_home_folder_and_a_star_names_files(tmp_path, monkeypatch):
    for variable in "HOME", "USERPROFILE":
        monkeypatch.setenv(variable, str(tmp_path))
    for name in "a.csv", "b.csv":
        (tmp_path / name).touch()
    (tmp_path / "home.toml").write_text('out = "~/x"\ndata = "~/*.csv"\n')
    for argv in ["--config=~/home.toml"], ["~/*.csv", "--out=~/x"]:
        arguments = parse(["forecast", *argv])
        assert arguments.out == tmp_path / "x"
        assert arguments.data == [str(tmp_path / "a.csv"), str(tmp_path / "b.csv")]
