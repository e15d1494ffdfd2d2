from pathlib import Path

import pytest

RUN = "forecast", "data.csv", "--out", "out", "--jobs", 1


def contents():
    return {file.name: file.read_bytes() for file in Path("out").iterdir() if file.is_file()}


@pytest.fixture
def earlier(command, panel):
    panel(2, 6).to_csv("data.csv", index=False)
    command(*RUN)
    return contents()


@pytest.mark.parametrize("held", ["forecast.csv", "report.html", "model.taef"])
def test_a_file_that_cannot_be_replaced_leaves_all_as_they_were(
    held, earlier, command, monkeypatch
):
    replace = Path.replace

    def refuse(source, target):
        if Path(target).name == held:
            raise PermissionError(13, "The file is in use", str(target))
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", refuse)
        assert command(*RUN, "--horizon", 2)[0] == 1
    assert contents() == earlier
    assert "Resuming: 2 of 2" in command(*RUN, "--horizon", 2)[2]
    assert contents()[held] != earlier[held]


@pytest.mark.parametrize("sign", ["a mark", "a lock"])
def test_a_file_open_in_excel_is_reported_before_any_fit(sign, earlier, command, monkeypatch):
    monkeypatch.setattr("taef.cli.commands.forecast.fit_chunks", None)
    if sign == "a mark":
        Path("out/~$forecast.csv").touch()
    else:
        monkeypatch.setattr("taef.runner.folder._is_locked", lambda file: file.suffix == ".csv")
    code, _, errors = command(*RUN, "--horizon", 2)
    assert code == 2
    assert "forecast.csv is open in" in errors
