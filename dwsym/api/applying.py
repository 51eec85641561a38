"""One run of ``apply``: statistics on data, with the standard errors that were derived for them.

The algebra comes first and needs no data. It leaves numeric code, which `applied` then runs.
"""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

from dwsym.codegen.numeric import Lambdified, lambdify
from dwsym.data.choice import Preferred
from dwsym.data.reader import read_columns
from dwsym.data.series import Series
from dwsym.errors import DwsymError, nearest
from dwsym.exact.refusals import Undefined, Unsupported
from dwsym.formula import expr as e
from dwsym.formula.estimating import has_estimates
from dwsym.formula.printing import text
from dwsym.limits.engine import Engine, Result
from dwsym.limits.plug_in import standard_error, with_standard_errors
from dwsym.serial.inputs import side_by_side
from dwsym.simulation.study import scalars
from dwsym.simulation.tables import Table, Tabulated
from dwsym.support import progress

_Z = NormalDist().inv_cdf(0.975)
_UNMET = "the estimates lie outside the model's assumptions, so the derived variance does not hold."
_NO_SOLUTION = ", or Newton's iteration found no one solution within the model's assumptions"


@dataclass(frozen=True)
class Code:
    """A statistic's code. Without code for its standard error, it has a `reason`."""

    name: str
    estimate: Lambdified
    se: Lambdified | None = None
    limit: str = ""
    conditions: tuple[str, ...] = ()
    reason: str | None = None
    iterates: bool = False


@dataclass(frozen=True)
class Value:
    """A statistic on the data. `low` and `high` end the 95% interval for its limit."""

    expression: str
    estimate: float | None
    se: float | None
    low: float | None
    high: float | None
    reason: str | None


@dataclass(frozen=True, repr=False, eq=False)
class Applied(Tabulated):
    """Statistics on data, one of the `rows` for each. `notes` say how the data were read."""

    rows: tuple[Value, ...]
    notes: tuple[str, ...]
    _code: tuple[Code, ...]
    _heading: str

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, position: int) -> Value:
        return self.rows[position]

    def _table(self) -> Table:
        lines = []
        for row, code in zip(self.rows, self._code, strict=True):
            estimate, se, low, high = (
                _rounded(x, row.se) for x in (row.estimate, row.se, row.low, row.high)
            )
            interval = f"{low} to {high}" if low else ""
            lines.append([row.expression, estimate or "undefined", se, interval, code.limit])
        columns = "statistic", "estimate", "s.e.", "95% interval", "for"
        return Table(self._heading, columns, "<>>><", lines, list(self._remarks()))

    def _remarks(self) -> Iterator[str]:
        yield from self.notes
        for row, code in zip(self.rows, self._code, strict=True):
            if row.reason:
                yield f"{row.expression} has no standard error: {row.reason}"
            elif code.conditions:
                yield f"{row.expression}: provided {' and '.join(code.conditions)}."
        if any(row.se is not None for row in self.rows):
            yield "The standard errors hold for large n, if the model is true."

    def _document(self) -> list[dict[str, Any]]:
        return [
            {"expression": x.expression, "estimate": x.estimate, "se": x.se}
            | ({"reason": x.reason} if x.reason else {})
            for x in self.rows
        ]


def _rounded(x: float | None, se: float | None) -> str:
    """To four figures, or down to the second figure of the standard error if that is further."""
    if x is None:
        return ""
    if not (se and x):
        return f"{x:.6g}"
    figures = math.floor(math.log10(abs(x))) - math.floor(math.log10(se)) + 2
    return f"{x:#.{max(4, figures)}g}".rstrip(".")


def code_for(engine: Engine, statistics: Sequence[tuple[str, e.Expr]]) -> list[Code]:
    """`statistics` pairs each formula with the name that it is shown under."""
    if not statistics:
        raise DwsymError("apply needs a statistic: name one, as with -e.")
    for name, formula in statistics:
        if not formula.series:
            raise DwsymError(f"{name} does not depend on the data. Use derive for a closed form.")
    named = dict(scalars(statistics))
    used = {name for formula in named.values() for name in formula.series}
    used |= {name for estimator in engine.spec.plug_in.values() for name in estimator.series}
    series = [name for name in engine.spec.observed if name in used] or engine.spec.observed
    return [_code(engine, name, formula, series) for name, formula in named.items()]


def _code(engine: Engine, name: str, formula: e.Expr, series: Sequence[str]) -> Code:
    def compiled(x: e.Expr) -> Lambdified:
        try:
            found = lambdify(engine, x, series=series)
        except DwsymError as error:
            raise DwsymError(f"cannot apply {name}: {error.cause}", error.place) from None
        if found.parameters:
            raise DwsymError(f"{name} needs a value for {', '.join(found.parameters)}: use --at.")
        return found

    with progress.about(name):
        estimate = compiled(formula)
        try:
            written = with_standard_errors(engine, formula)
            with engine.ledger.page() as needed:
                standard_error(engine, written)
            limit = engine.derive(e.Call("plim", (written,))).value
        except (Unsupported, Undefined) as refusal:
            return Code(name, estimate, reason=refusal.cause, iterates=has_estimates(formula))
        conditions = tuple(map(text, engine.conditions(Result(limit, tuple(needed)))))
        shown = text(limit) if len(text(limit)) <= 40 else "its limit"
        se = compiled(e.Call("se", (formula,)))
        return Code(name, estimate, se, shown, conditions, iterates=has_estimates(formula))


def read_data(
    observed: Sequence[str],
    code: Sequence[Code],
    data: object,
    columns: Mapping[str, Any],
    **reading: Any,
) -> dict[str, Series]:
    """Each series that the code takes, from the column of its name or the one in `columns`.

    A model's only observed series also takes the data's only one, whatever its name.
    """
    names = code[0].estimate.series
    for name in columns:
        if name not in observed:
            hint = nearest(str(name), observed) or f" Those are {', '.join(observed)}."
            raise DwsymError(f"'{str(name)[:60]}' is not an observed series.{hint}")
    if isinstance(data, str | os.PathLike):
        wanted = [columns.get(x, x if observed[1:] else Preferred(x)) for x in names]
        return dict(zip(names, read_columns(data, wanted, **reading), strict=True))
    pandas = sys.modules.get("pandas")
    if isinstance(data, Mapping) or (pandas and isinstance(data, pandas.DataFrame)):
        found = [_column(data, columns.get(x, x), not (observed[1:] or columns)) for x in names]
    elif observed[1:] or columns:
        raise DwsymError(f"give a DataFrame or a dict, with columns for {', '.join(names)}.")
    else:
        found = [data]
    return dict(zip(names, side_by_side(found, reading["allow_gaps"], names), strict=True))


def _column(table: Any, wanted: object, any_will_do: bool) -> object:
    keys = list(table.keys())
    matches = [key for key in keys if key == wanted] or [
        key for key in keys if str(key).casefold() == str(wanted).casefold()
    ]
    if len(matches := matches or keys * any_will_do) != 1:
        raise DwsymError(
            f"there is no one column '{wanted}' among {', '.join(map(str, keys))[:200]}."
            ' Name it, as in columns={"X": "price"}.'
        )
    return table[matches[0]]


def applied(code: Sequence[Code], data: Mapping[str, Series]) -> Applied:
    values, rows = [series.values for series in data.values()], []
    for x in code:
        try:
            estimate, se = (_finite(f(*values)) if f else None for f in (x.estimate, x.se))
        except DwsymError as error:
            raise DwsymError(f"cannot apply {x.name}: {error.cause}") from None
        if estimate is None:
            why = "it is undefined on these data" + _NO_SOLUTION * x.iterates
            rows.append(Value(x.name, None, None, None, None, why + "."))
        elif se is None:
            rows.append(Value(x.name, estimate, None, None, None, x.reason or _UNMET))
        else:
            rows.append(Value(x.name, estimate, se, estimate - _Z * se, estimate + _Z * se, None))
    notes = dict.fromkeys(note for series in data.values() for note in series.notes)
    heading = "\n".join(f"{name} is {series._describe()}" for name, series in data.items())
    return Applied(tuple(rows), tuple(notes), tuple(code), heading)


def _finite(x: Any) -> float | None:
    return float(x) if math.isfinite(x) else None
