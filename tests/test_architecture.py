"""The import rules of docs/architecture.md."""

import ast
import graphlib
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "dwsym"
#: Each part imports only from those before it.
ORDER = [
    "errors", "support", "formula", "exact", "region", "process", "limits", "language", "checking",
    "latex", "codegen", "generated", "data", "serial", "simulation", "api", "paper", "cli",
]  # fmt: skip
#: These run on data alone, so they must not load the algebra.
NUMERIC = {"errors", "support", "generated", "data", "serial"}


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


MODULES = {module_name(path): path for path in PACKAGE.rglob("*.py")}


def imports(path):
    """Wherever they stand: in a function, or for the type checker alone."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in MODULES else node.module


GRAPH = {
    name: {x for x in imports(path) if x in MODULES} - {"dwsym"} for name, path in MODULES.items()
}


def test_no_imports_run_in_a_circle():
    assert len(list(graphlib.TopologicalSorter(GRAPH).static_order())) == len(MODULES)


@pytest.mark.parametrize("part", ORDER)
def test_each_part_imports_only_those_before_it(part):
    members = [name for name in MODULES if name.split(".")[1:2] == [part]]
    used = {x.split(".")[1] for name in members for x in GRAPH[name]}
    assert members
    assert used <= set(ORDER[: ORDER.index(part) + 1])
    assert used <= NUMERIC or part not in NUMERIC


def test_every_folder_is_a_known_part_and_is_packaged():
    assert {name.split(".")[1] for name in MODULES if "." in name} == {*ORDER, "__main__"}
    project = tomllib.loads((PACKAGE.parent / "pyproject.toml").read_text(encoding="utf-8"))
    folders = {name for name, path in MODULES.items() if path.name == "__init__.py"}
    assert set(project["tool"]["setuptools"]["packages"]) == {*folders, "dwsym.derivations"}


def test_generated_code_needs_numpy_alone():
    used = {x.split(".")[0] for path in (PACKAGE / "generated").glob("*.py") for x in imports(path)}
    assert used - set(sys.stdlib_module_names) == {"numpy"}


def test_the_second_derivation_shares_no_algebra():
    paths = list((PACKAGE.parent / "derivations").glob("*.py"))
    assert len(paths) > 3
    assert not [x for path in paths for x in imports(path) if x in MODULES]


HEAVY = {"sympy", "flint", "z3", "lark", "numpy", "scipy", "matplotlib", "pandas"}


@pytest.mark.parametrize(
    ("code", "needed"),
    [
        ("import dwsym", set()),
        ("import dwsym; dwsym.estimate([1, 2, 0, -1, 1, 3])", {"numpy"}),
        ("from dwsym.cli import main; main(['test', 'nile'])", {"numpy"}),
        ("from dwsym import paper; paper.Gamma", {"sympy", "flint", "lark"}),
    ],
)
def test_heavy_imports_wait_until_they_are_needed(code, needed):
    probe = f"{code}\nimport sys; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True, check=True)
    assert HEAVY & set(done.stdout.splitlines()[-1].split()) == needed
