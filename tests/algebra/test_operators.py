"""An operator is one entry of the table, and the method that it names."""

import shutil
import subprocess
import sys
from pathlib import Path

import dwsym
from dwsym.formula.table import OPERATORS, loaded

SCRIPT = """
import dwsym, pathlib
pathlib.Path("f.toml").write_text('''
model = "X[k] = theta*X[k-1] + V[k]"
noise = { V = "1" }
define = "r = ols(X[k], [X[k-1]], k, 1, n)"
claim = [{ says = "asd([r, 2*r]) = [1, 2]*sqrt(1 - theta^2)" }, { says = "asd(r) = 1" }]
''')
d = dwsym.load("f.toml")
print(d.derive("asd(r)", "theta=3/5"), *(x["verdict"] for x in d.verify().claims))
print(round(float(d.lambdify("asd(r)")(0.6)), 12), "root of A L A'" in repr(d.steps("asd(r)")))
"""


def test_every_function_that_the_table_names_exists():
    paths = [path for x in OPERATORS.values() for path in (x.build, x.evaluator) if path]
    assert len(paths) > 20
    assert all(callable(loaded(path)) for path in paths)


def test_the_example_of_the_architecture_page(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text(encoding="utf-8")
    entry, method = (
        page.split("# formula/table.py\n")[1].split("```")[0].split("# limits/asymptotics.py\n")
    )
    package = shutil.copytree(Path(dwsym.__file__).parent, tmp_path / "dwsym")
    for name, anchor, new in (
        ("formula/table.py", '    Operator("limit"', entry),
        (
            "limits/asymptotics.py",
            "    def acov(",
            "".join(f"    {x}\n" for x in method.splitlines()),
        ),
    ):
        old = (package / name).read_text(encoding="utf-8")
        (package / name).write_text(old.replace(anchor, new + anchor, 1), encoding="utf-8")
    shutil.copytree(
        Path(__file__).parents[2] / "derivations", package / "derivations", dirs_exist_ok=True
    )
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout.split() == ["4/5", "proved", "refuted", "0.8", "True"], done.stderr
