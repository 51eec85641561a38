"""Outside a result's moment conditions, generated code gives NaN."""

import math

import numpy as np
import pytest

from dwsym.codegen.emit import emit
from dwsym.codegen.references import cases
from dwsym.language.file import from_text, read

GARCH = read("garch")
ARCH = """
model = ["e[k] = sqrt(s2[k])*z[k]", "s2[k] = 1 + alpha*e[k-1]^2"]
noise = { z = { variance = "1", law = "normal" } }
assume = ["3*alpha^2 < 1"]
"""


def test_each_entry_has_its_own_conditions(computed, compiled):
    both, zero = compiled(GARCH, ["[var(e[k]), limit(kurtosis_hat)]", "limit(r)"])
    [assumed] = compiled(from_text(ARCH, "arch.toml", "arch"), ["mean(e[k]^4)"])
    assert zero.parameters == ("alpha", "beta")
    points = [(0.1, 0.8), (0.4, 0.55), (0.9, 0.9), (-0.1, 0.5)]
    calls = [(both, [], (1, *x)) for x in points] + [(zero, [], x) for x in points[1:3]]
    calls += [(assumed, [], [alpha]) for alpha in (0.5, 2)]
    nan = math.nan
    wanted = [10, 57 / 17, 20, nan, nan, nan, nan, nan, 0, nan, 36, nan]
    np.testing.assert_allclose(np.concatenate(computed(calls)), wanted, rtol=1e-13)


def test_the_emitted_tests_stay_inside_the_conditions(computed, compiled):
    [found] = compiled(GARCH, ["var_r"])
    tried = cases(found)
    got = computed([(found, [], case.parameters) for case in tried])
    assert np.ravel(got) == pytest.approx([case.expected[0] for case in tried], rel=1e-11)


def test_the_header_gives_the_moment_condition():
    [source] = emit(GARCH, "python").values()
    assert "Conditions: none" in source
    assert "3*alpha^2" in source.partition("def var_r")[2].partition("Conditions:")[2][:200]
