import re


def test_the_manuals_examples_of_other_libraries_run(request, monkeypatch, capsys):
    """They are marked `py`, so that the tests without those libraries pass over them."""
    monkeypatch.chdir(request.config.rootpath)
    page = (request.config.rootpath / "docs/results.md").read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"```py(?:thon)?\n(.*?)```", page, re.DOTALL)), {})
    assert "AutoETS" in capsys.readouterr().out
