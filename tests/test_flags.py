import pickle
import subprocess
import sys

import pytest

import taef
from taef.flags import command_line

READ = " Reading options go to taef.read(data, ...)."


@pytest.mark.parametrize(
    ("written", "in_python"),
    [
        ("Raise --test, or lower --horizon.", "Raise `test=`, or lower `horizon=`."),
        ("Use --jobs 1 or --time-limit 2.5.", "Use `n_jobs=1` or `time_limit=2.5`."),
        ("Drop --model, or set --min 0.", "Drop `members=`, or set `bounds=(0, ...)`."),
        ("Pass --time none to go on.", f"Pass `time='none'` to go on.{READ}"),
        ("Pass --dayfirst or --monthfirst.", f"Pass `dayfirst=True` or `dayfirst=False`.{READ}"),
        ("Pass --decimal , or --decimal '.'.", f"Pass `decimal=','` or `decimal='.'`.{READ}"),
        ("Its series' ids need --id if so.", f"Its series' ids need `id=` if so.{READ}"),
        ("Give --holidays NAME.", "Give `holidays=NAME`."),
        ("No column 'a --value' or \"it's --id\".", None),
        ("Run `taef predict m --out x`.", None),
        ("Cannot open --time.csv or a/--id or my--value.", None),
    ],
)
def test_python_gets_arguments_and_the_command_keeps_flags(written, in_python):
    error = taef.InputError(written)
    assert str(error) == str(pickle.loads(pickle.dumps(error))) == (in_python or written)
    with command_line():
        assert str(taef.InputError(written)) == written


def test_one_fault_is_worded_for_each_caller(command, tmp_path):
    (tmp_path / "two.csv").write_text("t,y\n1,5\n1,6\n2,7\n3,8\n")
    assert "--duplicates sum" in command("inspect", "two.csv", "--time", "t")[2]
    with pytest.raises(taef.InputError, match="`duplicates=` sum, mean") as caught:
        taef.read("two.csv", time="t")
    assert "--" not in str(caught.value)


def test_models_needs_no_import_of_its_own():
    subprocess.run([sys.executable, "-c", "import taef; taef.models.Member"], check=True)
