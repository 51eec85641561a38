"""A derivation file, from Python."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from dwsym.errors import DwsymError, Place, located
from dwsym.formula.expr import Expr
from dwsym.language.file import DerivationFile, read
from dwsym.limits.engine import Engine
from dwsym.limits.plug_in import with_standard_errors
from dwsym.support import isolation
from dwsym.support.bundled import DEFAULT

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from dwsym.api.applying import Applied
    from dwsym.api.display import Steps
    from dwsym.api.model import Model
    from dwsym.checking.report.report import Report
    from dwsym.codegen.numeric import Lambdified
    from dwsym.simulation.plots.surface import Over
    from dwsym.simulation.result import Simulation
    from dwsym.simulation.study import Drawing, Options
    from dwsym.support.arrays import Floats


def load(file: str | Path = DEFAULT) -> Derivation:
    """Read a derivation file, from a path or a bundled name."""
    return Derivation(read(file))


class Derivation:
    """A model with its definitions and claims. Expressions are text in the file's language.

    Where a method takes `at`, it is text such as ``"theta=1/2,rho=0.3"`` or ``"theta=-rho"``.
    """

    def __init__(self, file: DerivationFile) -> None:
        self._file = file

    @cached_property
    def model(self) -> Model:
        """The file's model, for statistics written in SymPy."""
        from dwsym.api.model import Model
        from dwsym.formula.bridge import Bridge

        return Model._of(self._file.engine, Bridge())

    def _set(self, at: str, sets_n: bool = True) -> DerivationFile:
        if not isinstance(at, str):
            raise DwsymError('at must be text, as in at="theta=1/2,rho=0.3".')
        return self._file.with_integers([at], "at", sets_n)

    def _at(self, at: str) -> Engine:
        return self._set(at, sets_n=False).at([at], "at")

    def _read(self, expression: str, at: str) -> tuple[Engine, Expr]:
        if not isinstance(expression, str):
            raise DwsymError('text is needed, as in derive("avar(theta_hat)", at="theta=1/2").')
        file = self._set(at)
        return file.at([at], "at"), file.formula(expression)

    def _question(self, expression: str, at: str) -> tuple[Engine, Expr]:
        engine, expr = self._read(expression, at)
        return engine, with_standard_errors(engine, expr)

    def derive(self, expression: str, at: str = "") -> Any:
        """The value as a SymPy expression or matrix, factored."""
        engine, expr = self._question(expression, at)
        with located(Place("the expression", None, expression)):
            return self.model._answer(engine, expr)

    def conditions(self, expression: str, at: str = "") -> list[Any]:
        """What that value needs beyond the model's assumptions, as SymPy relations."""
        engine, expr = self._question(expression, at)
        return [self.model._bridge.write(x) for x in engine.conditions(engine.derive(expr))]

    def steps(self, expression: str, at: str = "") -> Steps:
        """The way to that value; for a statistic, to its limit and variance."""
        from dwsym.api.display import Steps
        from dwsym.limits.steps import explain

        return Steps(explain(*self._question(expression, at)))

    def lambdify(self, expression: str, at: str = "") -> Lambdified:
        """A NumPy function of the observed series, then the parameters; its code is `.source`."""
        from dwsym.codegen.numeric import lambdify

        engine, expr = self._read(expression, at)
        return lambdify(engine, expr, expression if expression.isidentifier() else "f")

    def verify(
        self,
        *,
        tex: str | Path | None = None,
        only: str | Iterable[str] = (),
        simulate: bool = False,
        timeout: float | None = None,
    ) -> Report:
        """Check the file's claims, or the displays of a paper's LaTeX source.

        `timeout` is the seconds that all may take. Without it, each claim has a minute.
        """
        from dwsym.api.review import review

        ids = [only] if isinstance(only, str) else list(only)
        with isolation.running(isolation.Run.within(timeout)):
            return review(self._file, None if tex is None else Path(tex), ids, simulate)

    def simulate(
        self, statistics: str | Iterable[str] = (), at: str = "", **options: Unpack[Options]
    ) -> Simulation:
        """Each statistic's simulated limit, variance and bias, beside the derived ones.

        By default the statistics are those in the file's `emit`. The options are `n` (one size or
        several), `reps`, `noise`, `start`, `seed`, and `jobs` or `executor`.
        """
        from dwsym.simulation.study import simulate

        texts = [statistics] if isinstance(statistics, str) else list(statistics)
        named = [(text, self._read(text, at)[1]) for text in texts]
        return simulate(self._at(at), named or self._set(at).statistics(), **options)

    def apply(
        self,
        statistics: str | Iterable[str],
        data: object,
        at: str = "",
        *,
        columns: Mapping[str, Any] | None = None,
        allow_gaps: bool = False,
    ) -> Applied:
        """Each statistic's value on the data, with its derived standard error and interval.

        `data` is a file, a DataFrame, a dict of series, or the one observed series itself.
        `columns` names the column of an observed series, where that is not its own name.
        """
        from dwsym.api.applying import applied, code_for, read_data

        texts = [statistics] if isinstance(statistics, str) else list(statistics)
        named = [(text, self._read(text, at)[1]) for text in texts]
        code = code_for(self._at(at), named)
        observed = self._file.engine.spec.observed
        return applied(code, read_data(observed, code, data, columns or {}, allow_gaps=allow_gaps))

    def paths(
        self, at: str = "", n: int = 500, reps: int | None = None, **options: Unpack[Drawing]
    ) -> dict[str, Floats]:
        """Each series at times 0, ..., n, with `reps` paths on a first axis if that is given."""
        from dwsym.simulation.study import paths

        return paths(self._at(at), n, reps, **options)

    def plot(self, expression: str, at: str = "", over: Over = None) -> Figure:
        """A closed form as a map over two parameters, which `over` names or maps to ranges."""
        from dwsym.simulation.plots.surface import parameter_map

        return parameter_map(*self._read(expression, at), over, expression)

    def __repr__(self) -> str:
        return f"<derivation {self._file.name}: {self._file.title}>"
