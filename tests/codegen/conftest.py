import ctypes
import subprocess
from functools import partial

import numpy as np
import pytest

from dwsym.codegen.emit import LANGUAGES
from dwsym.codegen.lowering.function import function
from dwsym.codegen.targets.language import Module
from dwsym.support.files import write_whole

GCC = ["gcc", "-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic"]


def execute(*argv, cwd):
    done = subprocess.run(argv, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def in_python(folder, module, calls):
    namespace = {}
    exec((folder / f"{module.name}.py").read_text(encoding="utf-8"), namespace)
    return [namespace[name](*series, *parameters) for name, _, series, parameters in calls]


def in_c(folder, module, calls):
    execute(*GCC, "-O1", "-shared", "-fPIC", f"{module.name}.c", "-o", "m.so", "-lm", cwd=folder)
    library = ctypes.CDLL(str(folder / "m.so"))
    for name, found, series, parameters in calls:
        arguments = [(ctypes.c_double * len(x))(*x) for x in series]
        arguments += [ctypes.c_size_t(len(x)) for x in series[:1]]
        arguments += map(ctypes.c_double, parameters)
        out = (ctypes.c_double * len(found.results))()
        compiled = getattr(library, name)
        compiled.restype = ctypes.c_double
        value = compiled(*arguments, *[out] * bool(found.shape))
        yield list(out) if found.shape else value


def in_r(folder, module, calls):
    lines = [f"m <- new.env(); sys.source('{module.name}.R', m)"]
    for name, _, series, parameters in calls:
        arguments = ["c(" + ",\n".join(float(v).hex() for v in x) + ")" for x in series]
        arguments += [float(v).hex() for v in parameters]
        lines.append(f"cat(sprintf('%.17g', t(m${name}({', '.join(arguments)}))), '\\n')")
    (folder / "calls.R").write_text("\n".join(lines))
    printed = execute("Rscript", "calls.R", cwd=folder)
    return [list(map(float, line.split())) for line in printed.splitlines()]


def evaluate(language, folder, calls, title="A title"):
    """Each call is a function, its series and its parameters. Returns flat arrays of entries."""
    functions = tuple({id(found): found for found, _, _ in calls}.values())
    module = Module("model", title, "Generated.", functions)
    printer = LANGUAGES[language]
    write_whole({folder / name: text for name, text in printer.files(module).items()})
    names = dict(zip(map(id, functions), printer.function_names(module), strict=True))
    runner = {"python": in_python, "c": in_c, "r": in_r}[language]
    return [np.ravel(x) for x in runner(folder, module, [(names[id(c[0])], *c) for c in calls])]


@pytest.fixture
def computed(language, tmp_path):
    """Runs generated code in each language."""
    return partial(evaluate, language, tmp_path)


@pytest.fixture
def shell(tmp_path):
    return partial(execute, cwd=tmp_path)


@pytest.fixture(scope="session")
def compiled():
    """The functions for some formulas of a file, named f0, f1, ..."""

    def build(file, formulas):
        return [function(file.engine, file.formula(x), f"f{i}") for i, x in enumerate(formulas)]

    return build
