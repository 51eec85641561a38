"""What a user's program sees of the package: types, and results that can be stored."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
import sympy as sp

import dwsym

AT = "theta=1/2,sigma=1,c=0"
X = np.random.default_rng(0).normal(size=80)
RESULTS = {
    "load": lambda d: d,
    "model": lambda d: d.model,
    "derive": lambda d: d.derive("law(sqrt(n)*(theta_ols - theta))"),
    "ols": lambda d: d.derive("theta_ols"),
    "verify": lambda d: d.verify(),
    "verify and simulate": lambda d: d.verify(only="bias", simulate=True),
    "steps": lambda d: d.steps("theta_ols"),
    "simulate": lambda d: d.simulate("theta_ols", AT, n=50, reps=100),
    "power": lambda _: dwsym.power(theta=0.5, n=30, reps=50),
    "estimate": lambda _: dwsym.estimate(X),
    "serial_test": lambda _: dwsym.serial_test(X),
    "paper_test": lambda _: dwsym.paper_test(X, "4.5"),
    "recover": lambda _: dwsym.recover(np.cumsum(X)),
    "read_series": lambda _: dwsym.read_series("nile"),
}


@pytest.mark.parametrize("name", RESULTS)
def test_every_result_can_be_pickled(name):
    result = RESULTS[name](dwsym.load("ar1"))
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_a_pickled_model_still_derives():
    d = dwsym.load("ar1")
    d.derive("avar(theta_ols)")
    assert pickle.loads(pickle.dumps(d)).derive("avar(theta_ols)") == 1 - sp.Symbol("theta") ** 2


def test_a_type_checker_sees_each_public_name():
    """It reads the imports under TYPE_CHECKING, which must be the objects that a program gets."""
    script = """
import importlib, typing, dwsym
lazy = {name: getattr(dwsym, name) for name in dwsym.__all__}
for name in dwsym.__all__:
    del vars(dwsym)[name]
del dwsym.__getattr__
typing.TYPE_CHECKING = True
importlib.reload(dwsym)
assert all(vars(dwsym)[name] is lazy[name] for name in lazy)
assert set(dwsym.paper.__annotations__) == set(dwsym.paper.__all__)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
