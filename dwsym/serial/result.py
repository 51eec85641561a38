"""The result of `serial_test`, in words, as a table, as JSON and as a picture."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

from dwsym.data.series import Series
from dwsym.serial.confidence import Intervals, confidence_set, digits
from dwsym.serial.outcome import Outcome, remarks, wrap
from dwsym.serial.regression import Fit, quietly
from dwsym.support.summaries import Summarised, html_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TREND = {"n": "no constant", "c": "a constant", "ct": "a constant and a linear trend"}
_HEADINGS = ("Test", "Statistic", "p-value", "Convention")
_LIMITS = (
    "No such test can tell correlated noise from a missing lag, since they are the same model, nor"
    " which root is theta and which is rho: the null holds whenever its value is any root."
)


@dataclass(frozen=True, eq=False, repr=False)
class SerialTest(Summarised):
    """The root test's `statistic` and `pvalue`, with the other tests beside it in `tests`.

    `theta_hat` and `rho_hat` are Bercu and Proïa's estimators, on the series less its trend.
    `durbin_watson` is the usual statistic of the regression's residuals.
    """

    statistic: float
    pvalue: float
    method: str
    n_obs: int
    rho0: float
    order: int
    trend: str
    level: float
    theta_hat: float
    rho_hat: float
    durbin_watson: float
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    _tests: dict[str, Outcome]
    _coefficients: dict[str, float]
    _series: Series
    _fit: Fit

    @property
    def tests(self) -> dict[str, Outcome]:
        """The outcomes named root, bercu_proia, durbin_h and breusch_godfrey."""
        return dict(self._tests)

    @property
    def coefficients(self) -> dict[str, float]:
        """The regression's const, trend, lag1, lag2 and so on."""
        return dict(self._coefficients)

    @cached_property
    def confidence_set(self) -> Intervals:
        """The values of rho0 that the root test accepts, as intervals. There may be none."""
        with quietly():
            return confidence_set(self._fit.x, self.rho0, self.order, self.trend, self.level)

    @property
    def conclusion(self) -> str:
        """The root test's verdict in one sentence."""
        claim = "the residuals are serially correlated"
        if self.rho0:
            claim = f"the noise's serial correlation differs from {self.rho0:g}"
        evidence = "evidence" if self.pvalue <= self.level else "no evidence"
        return (
            f"At the {100 * self.level:g}% level there is {evidence} that {claim}"
            f" (root test, p = {self.pvalue:.3g})."
        )

    def summary(self) -> str:
        """The conclusion, every test with its convention, and the confidence set, as text."""
        table = [
            wrap(f"{name:<21}{statistic:>10}{pvalue:>11}  {convention}", " " * 44)
            for name, statistic, pvalue, convention in [_HEADINGS, *self._table()]
        ]
        above, below = ([wrap(p, "  ") for p in part] for part in (self._above(), self._below()))
        return "\n\n".join([self.conclusion, *map("\n".join, (above, table, below))])

    def plot(self) -> Figure:
        """The series, the residuals' autocorrelations and the confidence set."""
        from dwsym.serial.plot import draw

        with quietly():
            return draw(
                self._series, self._fit, self.conclusion, self.rho0, self.level, self.confidence_set
            )

    def _repr_html_(self) -> str:
        table = html_table(_HEADINGS, "<>><", self._table())
        above, below = ("<br>".join(map(escape, part)) for part in (self._above(), self._below()))
        lead = f"<p><b>{escape(self.conclusion)}</b></p>"
        return f"<div>{lead}<p>{above}</p>{table}<p>{below}</p></div>"

    def _document(self) -> dict[str, Any]:
        """Everything, for JSON."""
        keys = (
            "n_obs method statistic pvalue theta_hat rho_hat durbin_watson conclusion rho0 order"
            " trend level coefficients confidence_set warnings notes"
        )
        tests = {
            name: {
                key: getattr(outcome, key)
                for key in ("statistic", "pvalue", "method", "convention", "warnings")
                + ("reason",) * (outcome.reason is not None)
            }
            for name, outcome in self._tests.items()
        }
        document = {key: getattr(self, key) for key in keys.split()}
        return {"column": self._series.name, **document, "tests": tests}

    def _above(self) -> list[str]:
        fitted = ", ".join(f"{name} {value:.4g}" for name, value in self._coefficients.items())
        return [
            f"Series: {self._series._describe()}",
            f"Model: AR({self.order}) with {_TREND[self.trend]}; {fitted}",
            f"Null: rho = {self.rho0:g}, where the noise is eps[k] = rho eps[k-1] + V[k]",
            *remarks(self.warnings, self.notes),
        ]

    def _table(self) -> list[tuple[str, ...]]:
        rows: list[tuple[str, ...]] = [
            (test.method, "-", "-", f"Undefined: {test.reason}")
            if test.reason
            else (
                test.method,
                f"{test.statistic:.4g}",
                f"{test.pvalue:.3g}",
                " ".join([test.convention, *remarks(test.warnings, ())]),
            )
            for test in self._tests.values()
        ]
        usual = "Its tables do not hold with a lagged regressor."
        return [*rows, ("Durbin-Watson", f"{self.durbin_watson:.4g}", "-", usual)]

    def _below(self) -> list[str]:
        places = digits(self.n_obs)
        found = " and ".join(f"[{a:.{places}f}, {b:.{places}f}]" for a, b in self.confidence_set)
        empty = "empty: no real root in (-1, 1) fits, as when the series cycles or needs more lags"
        return [
            f"{100 * (1 - self.level):g}% confidence set for the roots: {found or empty}",
            f"Bercu-Proia estimates, less the trend: theta_hat {self.theta_hat:.4g},"
            f" rho_hat {self.rho_hat:.4g}",
            _LIMITS,
        ]
