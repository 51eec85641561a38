"""The law of the Durbin–Watson statistic under independent normal noise, given the regressors.

With A the matrix of the sum of squared differences, DW <= d exactly when Q = e'(A - d)e <= 0. In
the cosine basis A is diagonal, with entries 2 - 2 cos(pi j / n). The residuals e are the noise
confined to the complement of the regressors, whose orthonormal basis is W. With B = 1 - 2s(A - d),

    E exp(sQ) = (det B * det(W' B⁻¹ W))^(-1/2),

which costs a pass over the rows, where the eigenvalues of Q would cost their cube.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from dwsym.serial.laws import normal_pvalue
from dwsym.serial.regression import Fit, dot, trend_columns
from dwsym.support.arrays import Floats

#: With more rows than this, the normal law with the exact mean and variance stands in.
MOST_EXACT_ROWS = 20_000

_STEP = 0.1  # of the midpoint rule, whose error falls like exp(-4 / step)


def durbin_watson_pvalue(fit: Fit, d: float) -> float:
    """Twice the smaller tail."""
    basis = _orthonormal(fit)
    mean, variance = _moments(basis)
    if fit.rows > MOST_EXACT_ROWS:
        return float(normal_pvalue(np.asarray((d - mean) / math.sqrt(variance))))
    weights = 4 * np.sin(np.pi * np.arange(fit.rows) / (2 * fit.rows)) ** 2 - d
    tail = _Form(weights if d < mean else -weights, _in_cosines(basis)).below_zero()
    return float(2 * min(tail, 1 - tail))


def _orthonormal(fit: Fit) -> Floats:
    """W, with a row for each regressor."""
    trend = trend_columns(fit.design.trend, fit.rows)
    basis = np.reshape([*trend, *fit.basis.directions], (-1, fit.rows))
    return np.asarray(basis / np.sqrt(dot(basis, basis)))


def _moments(basis: Floats) -> tuple[float, float]:
    """The mean and variance of DW, from the traces of MA and (MA)², where M = 1 - WW'."""
    size, rows = basis.shape
    steps = np.diff(basis)
    image = np.diff(steps, prepend=0, append=0)  # -AW
    inner = steps @ steps.T  # W'AW
    trace = 2 * (rows - 1) - np.trace(inner)
    trace_of_square = 6 * rows - 8 - 2 * dot(image, image).sum() + (inner**2).sum()
    freedom = rows - size
    mean = trace / freedom
    return mean, 2 * (trace_of_square - trace * mean) / (freedom * (freedom + 2))


def _in_cosines(basis: Floats) -> Floats:
    """The orthonormal cosine transform of each row, from the FFT of it and its mirror image."""
    rows = basis.shape[-1]
    spectrum = np.fft.rfft(np.hstack([basis, basis[:, ::-1]]))[:, :rows]
    found = (spectrum * np.exp(-0.5j * np.pi * np.arange(rows) / rows)).real / math.sqrt(2 * rows)
    found[:, 0] /= math.sqrt(2)
    return np.asarray(found)


@dataclass(frozen=True)
class _Form:
    """Q = sum(weights * z²), for a standard normal z that is orthogonal to the rows of `basis`."""

    weights: Floats
    basis: Floats

    def below_zero(self) -> float:
        """P(Q < 0): the integral of Re(E exp(sQ) / -s) / pi, up the line s = c + it from t = 0.

        Any c < 0 with a finite mean will do. Through the saddle point the integrand hardly
        cancels, so a tail of 1e-300 keeps its digits. With t = width * sinh(u) it falls fast in u.
        """
        c = self._saddle()
        width = -c / len(self.weights)  # no singularity is nearer to the saddle than this
        peak, total = self._on_the_axis(c), 0.0
        for u in np.arange(_STEP / 2, 60, _STEP):
            term = np.exp(self._above_the_axis(complex(c, width * math.sinh(u))) - peak)
            total += term.real * math.cosh(u)
            if abs(term) * math.cosh(u) < 1e-14 * abs(total):
                break
        return max(0.0, math.exp(peak) * (total * width * _STEP / math.pi))

    def _saddle(self) -> float:
        """Where the integrand is least on the negative axis, by ternary search in log(-s)."""
        low, high = -10.0, 40.0
        while high - low > 1e-6:
            a, b = (2 * low + high) / 3, (low + 2 * high) / 3
            falls = self._on_the_axis(-math.exp(b)) < self._on_the_axis(-math.exp(a))
            low, high = (a, high) if falls else (low, b)
        return -math.exp(low)

    def _on_the_axis(self, s: float) -> float:
        """The log of the integrand, or infinity where the mean does not exist.

        It exists where B is positive on the complement of W, so where B and W' B⁻¹ W have
        equally many negative eigenvalues.
        """
        b = 1 - 2 * s * self.weights
        if not b.all():
            return self._on_the_axis(s * (1 + 1e-9))
        inner = np.linalg.eigvalsh(self.basis / b @ self.basis.T)
        if (b < 0).sum() != (inner < 0).sum():
            return math.inf
        return float(-(np.log(abs(b)).sum() + np.log(abs(inner)).sum()) / 2 - math.log(-s))

    def _above_the_axis(self, s: complex) -> complex:
        """The same log. Off the axis no eigenvalue is negative, so no log changes its branch."""
        b = 1 - 2 * s * self.weights
        inner = np.linalg.eigvals(self.basis / b @ self.basis.T)
        return complex(-(np.log(b).sum() + np.log(inner).sum()) / 2 - np.log(-s))
