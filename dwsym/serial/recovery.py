"""`recover`: theta, rho and sigma² themselves, as in Section 5 of Bercu and Proïa."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from numpy.typing import ArrayLike

from dwsym.generated import bercu_proia as generated
from dwsym.serial.estimates import less_trend
from dwsym.serial.inputs import check_settings
from dwsym.serial.outcome import remarks, wrap
from dwsym.serial.regression import quietly
from dwsym.serial.theorems import is_near_zero
from dwsym.support.arrays import Floats
from dwsym.support.summaries import Summarised

_UNORDERED = "The data cannot tell which root is theta and which is rho: theta is the smaller here."


@dataclass(frozen=True, repr=False)
class Recovery(Summarised):
    """Estimates with asymptotic standard errors. Any that is None has a `reason`."""

    theta: float | None = None
    rho: float | None = None
    sigma2: float | None = None
    se_theta: float | None = None
    se_rho: float | None = None
    se_sigma2: float | None = None
    reason: str | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def summary(self) -> str:
        """The result as text."""
        lines = [
            f"{name} = {value:.4g}" + ("" if se is None else f" (standard error {se:.3g})")
            for name, value, se in (
                ("theta", self.theta, self.se_theta),
                ("rho", self.rho, self.se_rho),
                ("sigma2", self.sigma2, self.se_sigma2),
            )
            if value is not None
        ]
        lines += [f"Undefined: {self.reason}"] * (self.reason is not None)
        return "\n".join(wrap(line, "  ") for line in lines + remarks(self.warnings, self.notes))


def recover(x: ArrayLike, trend: str = "n", *, allow_gaps: bool = False) -> Recovery:
    """Consistent estimates of theta, rho and sigma², on x less its fitted trend.

    theta and rho are the roots of z² - (theta_hat + rho_hat) z + rho_hat / theta_hat, the smaller
    first. In short samples the roots are often complex, and the result then says so.
    """
    check_settings(0, trend)
    with quietly():
        series = less_trend(x, trend, allow_gaps)
        found = _solve(series.unit)

    def in_units(variance: float | None) -> float | None:
        return None if variance is None else variance * series.scale * series.scale

    return replace(
        found,
        sigma2=in_units(found.sigma2),
        se_sigma2=in_units(found.se_sigma2),
        warnings=series.warnings + found.warnings,
        notes=series.notes + (_UNORDERED,) * (found.theta is not None),
    )


def _solve(x: Floats) -> Recovery:
    theta_hat, discriminant = float(generated.theta_hat(x)), float(generated.discriminant(x))
    if not math.isfinite(discriminant):
        return Recovery(reason="theta_hat is zero, and the roots' product divides by it.")
    sigma2 = float(generated.sigma2_tilde(x))
    found = Recovery(sigma2=sigma2 if 0 < sigma2 < math.inf else None)
    if is_near_zero(theta_hat, x):
        warning = (
            f"theta_hat, {theta_hat:.3g}, is near zero for this length, as when theta = -rho. The"
            " recovery divides by it, and is unreliable."
        )
        found = replace(found, warnings=(warning,))
    if discriminant < 0:
        return replace(
            found,
            reason=f"the discriminant is negative, {discriminant:.3g}, so the roots are complex."
            " Either theta and rho are too close for this length, or the series cycles.",
        )
    theta, rho = float(generated.root_low(x)), float(generated.root_high(x))
    found = replace(found, theta=theta, rho=rho)
    if not -1 < theta < rho < 1 or found.sigma2 is None:
        return replace(
            found,
            reason="standard errors need two distinct roots in (-1, 1) and a positive sigma2.",
        )
    return _with_errors(found, x, theta, rho, sigma2)


def _with_errors(found: Recovery, x: Floats, theta: float, rho: float, sigma2: float) -> Recovery:
    n = len(x) - 1
    # The paper's V_hat does not tend to V, so the kurtosis comes from the recovered model's noise.
    noise = x[2:] - (theta + rho) * x[1:-1] + theta * rho * x[:-2]
    kappa4 = sigma2**2 * (float((noise**4).mean() / (noise**2).mean() ** 2) - 3)
    se_theta = math.sqrt(generated.var_root_low(theta, rho) / n)
    se_rho = math.sqrt(generated.var_root_high(theta, rho) / n)
    se_sigma2 = math.sqrt(generated.var_sigma2_tilde(math.sqrt(sigma2), kappa4) / n)
    close = "The roots are too close for this length: their standard errors are only a rough guide."
    return replace(
        found,
        se_theta=se_theta,
        se_rho=se_rho,
        se_sigma2=se_sigma2,
        warnings=found.warnings + (close,) * (rho - theta < 2 * (se_theta + se_rho)),
    )
