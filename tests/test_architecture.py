"""The import rules of docs/architecture.md."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "dwsym"
BASE = {"errors", "files", "progress", "bundled", "figures", "summaries"}
#: What each part may import, besides itself and the base.
ALLOWED = {
    **{name: set() for name in BASE},
    "algebra": set(),
    "generated": set(),
    "inference": {"generated"},
    "language": {"algebra"},
    "codegen": {"algebra", "language"},
    "checking": {"algebra", "language"},
    "latex": {"algebra", "language", "checking"},
    "simulation": {"algebra", "language", "checking", "codegen", "inference"},
}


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


@pytest.mark.parametrize("part", sorted(ALLOWED))
def test_each_part_imports_only_those_below_it(part):
    members = [name for name in MODULES if name.split(".")[1:2] == [part]]
    used = {x.split(".")[1] for name in members for x in GRAPH[name]}
    assert members
    assert used <= {part, *BASE, *ALLOWED[part]}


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
