"""The result of `serial_test`, in words, as a table, as JSON and as a picture."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

from dwsym.data.series import Series
from dwsym.serial.confidence import Intervals, confidence_set, digits, subject
from dwsym.serial.outcome import Outcome, remarks, wrap
from dwsym.serial.regression import Fit, quietly
from dwsym.serial.root import Null
from dwsym.support.summaries import Summarised, html_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TREND = {"n": "no constant", "c": "a constant", "ct": "a constant and a linear trend"}
_HEADINGS = ("Test", "Statistic", "p-value", "Convention")
_LIMITS = (
    "No such test can tell correlated noise from a missing lag, since they are the same model, nor"
    " which root is theta and which is rho: the null holds whenever its value is any root."
)
_OMISSIONS = "A missing lag, regressor or break leaves correlated residuals too."


class _Tests(dict[str, Outcome]):
    """Outcomes by name. Those set `aside` can be looked up, but a loop passes them by."""

    def __init__(self, outcomes: dict[str, Outcome], aside: tuple[str, ...]) -> None:
        super().__init__({name: x for name, x in outcomes.items() if name not in aside})
        self._all = outcomes

    def __missing__(self, name: str) -> Outcome:
        return self._all[name]


@dataclass(frozen=True, eq=False, repr=False)
class SerialTest(Summarised):
    """The root test's `statistic` and `pvalue`, with the other tests beside it in `tests`.

    `theta_hat` and `rho_hat` are Bercu and Proïa's estimators, on the series less its trend, and
    None beside regressors. `durbin_watson` is the usual statistic of the regression's residuals.
    """

    statistic: float
    pvalue: float
    method: str
    n_obs: int
    rho0: float
    order: int
    trend: str
    regressors: tuple[str, ...]
    lags: int
    level: float
    theta_hat: float | None
    rho_hat: float | None
    durbin_watson: float
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    _tests: dict[str, Outcome]
    _coefficients: dict[str, float]
    _series: Series
    _fit: Fit

    @property
    def tests(self) -> dict[str, Outcome]:
        """Outcomes named root, bercu_proia, durbin_h, breusch_godfrey, ljung_box, durbin_watson."""
        # At one lag of an autoregression the last two never have a p-value, and programs that
        # print the p-value of each test there must keep working.
        plain = self._fit.design.is_autoregression and self.lags == 1
        return _Tests(self._tests, ("ljung_box", "durbin_watson") * plain)

    @property
    def coefficients(self) -> dict[str, float]:
        """The regression's const, trend, lag1, lag2 and so on, then the regressors by name."""
        return dict(self._coefficients)

    @cached_property
    def confidence_set(self) -> Intervals:
        """The values of rho0 that the root test accepts at one lag, as intervals. May be empty."""
        with quietly():
            return confidence_set(self._fit.x, self._fit.design, self.rho0, self.level)

    @property
    def conclusion(self) -> str:
        """The root test's verdict in one sentence."""
        claim = f"the residuals are serially correlated at {self._null.where()}"
        if self.rho0:
            claim = f"the noise's serial correlation at lag 1 differs from {self.rho0:g}"
        evidence = "evidence" if self.pvalue <= self.level else "no evidence"
        return (
            f"At the {100 * self.level:g}% level there is {evidence} that {claim}"
            f" (root test, p = {self.pvalue:.3g})."
        )

    @property
    def _null(self) -> Null:
        return Null.of(self.rho0, self.lags)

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
                self._series,
                self._fit,
                self.conclusion,
                self._null,
                self.level,
                self.confidence_set,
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
            " trend regressors lags level coefficients confidence_set warnings notes"
        )
        tests = {
            name: {
                key: getattr(outcome, key)
                for key in ("statistic", "pvalue", "method", "convention", "warnings")
                + ("reason",) * (outcome.reason is not None)
                + ("df",) * (outcome.df is not None)
            }
            for name, outcome in self._tests.items()
        }
        document = {key: getattr(self, key) for key in keys.split()}
        return {"column": self._series.name, **document, "tests": tests}

    def _above(self) -> list[str]:
        fitted = ", ".join(f"{name} {value:.4g}" for name, value in self._coefficients.items())
        design = self._fit.design
        terms = ", ".join([*(f"lag{j}" for j in design.own_lags), *self.regressors])
        model = f"regression on {terms}" if terms else "regression"
        if design.is_autoregression:
            model = f"AR({self.order})"
        null = f"rho = {self.rho0:g}, where the noise is eps[k] = rho eps[k-1] + V[k]"
        if self.lags > 1:
            null = f"the noise has no correlation at {self._null.where()}"
        return [
            f"Series: {self._series._describe()}",
            f"Model: {model} with {_TREND[self.trend]}{f'; {fitted}' * bool(fitted)}",
            f"Null: {null}",
            *remarks(self.warnings, self.notes),
        ]

    def _table(self) -> list[tuple[str, ...]]:
        return list(map(_row, self._tests.values()))

    def _below(self) -> list[str]:
        design, places = self._fit.design, digits(self.n_obs)
        found = " and ".join(f"[{a:.{places}f}, {b:.{places}f}]" for a, b in self.confidence_set)
        empty = "empty: no real root in (-1, 1) fits, as when the series cycles or needs more lags"
        if not design.is_autoregression:
            empty = "empty: no value in (-1, 1) fits"
        about = subject(design) + ", if the noise has one lag" * (self.lags > 1)
        lines = [f"{100 * (1 - self.level):g}% confidence set for {about}: {found or empty}"]
        if not design.is_autoregression:
            return [*lines, _OMISSIONS]
        return [
            *lines,
            f"Bercu-Proia estimates, less the trend: theta_hat {self.theta_hat:.4g},"
            f" rho_hat {self.rho_hat:.4g}",
            _LIMITS,
        ]


def _row(test: Outcome) -> tuple[str, ...]:
    if test.statistic is None:
        return test.method, "-", "-", f"Undefined: {test.reason}"
    if test.pvalue is None:
        return test.method, f"{test.statistic:.4g}", "-", f"Not valid here: {test.reason}"
    convention = " ".join([test.convention, *remarks(test.warnings, ())])
    return test.method, f"{test.statistic:.4g}", f"{test.pvalue:.3g}", convention
