"""The operators of the language, one entry each.

Functions are named here as ``module:function`` and loaded on first use, since they live in folders
that import this one.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from pkgutil import resolve_name
from typing import Any


class Kind(Enum):
    #: A limit as n grows, which may be infinite.
    LIMIT = auto()
    #: Any other result as n grows. Its value no longer depends on n.
    ASYMPTOTIC = auto()
    #: A moment of the stationary solution.
    MOMENT = auto()
    #: A statistic that the algebra writes out, as it does a standard error.
    ESTIMATE = auto()
    #: A function of one number.
    FUNCTION = auto()
    #: It stands for a formula in other operators.
    SHORTHAND = auto()
    #: Its last arguments are a range or a time, as in ``sum(x, k, 1, n)`` and ``given(x, k-1)``.
    TIMED = auto()
    #: A named law, or an order term. Only a claim can hold these.
    LAW = auto()
    ORDER = auto()


@dataclass(frozen=True)
class Operator:
    """`build` makes the formula from the arguments, which may be lists. By default it applies
    the operator to each entry.

    `evaluator` gives its value. That is a method of `Asymptotics` or of `Stationary`, by its kind.

    `latex` is its symbol, or a template in which ``#1`` is the first argument and ``#*`` all.
    `because` says in a derivation's steps why the result follows.
    """

    name: str
    kind: Kind
    arity: tuple[int, ...] = (1,)
    build: str | None = None
    evaluator: str | None = None
    latex: str | None = None
    because: str | None = None
    #: Whether the n in its arguments is its own, and not that of a sum around it.
    binds_n: bool = False


@cache
def loaded(path: str) -> Callable[..., Any]:
    found: Callable[..., Any] = resolve_name(f"dwsym.{path}")
    return found


_BUILD, _MATRIX = "formula.operators:", "formula.matrices:"
_LIMITS, _MOMENTS = "limits.asymptotics:Asymptotics.", "process.stationary:Stationary."
_AT_THE_LIMITS = "A limit is the statistic's value at the limits of its sums."
_REACH = "The law of the iterated logarithm gives the reach of a martingale along a path."
_BY_THE_STATE = "Write each process through the state, and use the state's moments."

OPERATORS = {x.name: x for x in (
    Operator("limit", Kind.LIMIT, evaluator=_LIMITS + "limit", latex=r"\lim",
             because=_AT_THE_LIMITS),
    Operator("plim", Kind.LIMIT, evaluator=_LIMITS + "plim", latex=r"\mathop{\mathrm{plim}}",
             because=_AT_THE_LIMITS),
    Operator("limsup", Kind.LIMIT, evaluator=_LIMITS + "limsup", latex=r"\limsup", because=_REACH),
    Operator("liminf", Kind.LIMIT, evaluator=_LIMITS + "liminf", latex=r"\liminf", because=_REACH),
    Operator("acov", Kind.ASYMPTOTIC, (1, 2), _BUILD + "acov", _LIMITS + "acov",
             because="A linear form A Z has the variance A L A'."),
    Operator("avar", Kind.SHORTHAND, build=_BUILD + "acov", binds_n=True),
    Operator("bias", Kind.ASYMPTOTIC, evaluator=_LIMITS + "bias",
             because="The bias, times n, tends to the mean of B, which follows from L and the"
             " moments."),
    Operator("se", Kind.ESTIMATE),
    Operator("law", Kind.ASYMPTOTIC, build=_BUILD + "law",
             because="A linear form A Z is normal, with the variance A L A'. A quadratic form Z'QZ"
             " is a multiple of a chi-square if the eigenvalues of LQ other than zero are equal,"
             " and their number is its degrees of freedom."),
    Operator("loading", Kind.ASYMPTOTIC, (2,), _BUILD + "loading", _LIMITS + "loading",
             because="The loading on the given martingales writes A Z as a combination of them."),
    Operator("bracket", Kind.ASYMPTOTIC, (1, 2), _BUILD + "bracket", _LIMITS + "bracket",
             because="The covariance of combinations of Z follows from L."),
    Operator("qv", Kind.SHORTHAND, (1, 2), _BUILD + "qv", latex=r"\langle #* \rangle_{n}",
             binds_n=True),
    Operator("mean", Kind.MOMENT, (1,), _BUILD + "mean", _MOMENTS + "mean", r"\mathbb{E}",
             _BY_THE_STATE),
    Operator("cov", Kind.MOMENT, (1, 2), _BUILD + "cov", _MOMENTS + "cov", because=_BY_THE_STATE),
    Operator("var", Kind.SHORTHAND, build=_BUILD + "cov"),
    Operator("corr", Kind.SHORTHAND, (2,), _BUILD + "corr"),
    Operator("abs", Kind.FUNCTION, latex=r"\left\lvert #1 \right\rvert"),
    Operator("log", Kind.FUNCTION, build=_BUILD + "log", latex=r"\log"),
    Operator("exp", Kind.FUNCTION, build=_BUILD + "exp", latex=r"\exp"),
    Operator("sqrt", Kind.SHORTHAND, build=_BUILD + "sqrt"),
    Operator("sign", Kind.SHORTHAND, build=_BUILD + "sign"),
    Operator("min", Kind.SHORTHAND, (2,), _BUILD + "least", latex=r"\min"),
    Operator("max", Kind.SHORTHAND, (2,), _BUILD + "greatest", latex=r"\max"),
    Operator("indicator", Kind.SHORTHAND, build=_BUILD + "indicator",
             latex=r"\mathbf{1}\{#1\}"),
    Operator("det", Kind.SHORTHAND, build=_MATRIX + "determinant"),
    Operator("trace", Kind.SHORTHAND, build=_MATRIX + "trace"),
    Operator("transpose", Kind.SHORTHAND, build=_MATRIX + "transpose"),
    Operator("inverse", Kind.SHORTHAND, build=_MATRIX + "inverse"),
    Operator("entry", Kind.SHORTHAND, (2, 3), _BUILD + "entry"),
    Operator("sum", Kind.TIMED, (4,)),
    Operator("sup", Kind.TIMED, (4,)),
    Operator("integral", Kind.TIMED, (4,)),
    Operator("ols", Kind.TIMED, (5,)),
    Operator("argmin", Kind.ESTIMATE, (3,), "formula.estimating:argmin",
             latex=r"\mathop{\mathrm{arg\,min}}_{#2 \to #3} \left(#1\right)"),
    Operator("solve", Kind.ESTIMATE, (3,), "formula.estimating:solve"),
    Operator("at", Kind.TIMED, (2,), latex=r"\left[#1\right]_{n=#2}"),
    Operator("given", Kind.TIMED, (2,), latex=r"\mathbb{E}\left[#1 \mid \mathcal{F}_{#2}\right]"),
    Operator("normal", Kind.LAW, (2,), _BUILD + "normal", latex=r"\mathcal{N}"),
    Operator("chi2", Kind.LAW, (1, 2), _BUILD + "chi2", latex=r"\chi^2"),
    Operator("cauchy", Kind.LAW, (2,), _BUILD + "cauchy", latex=r"\mathrm{Cauchy}"),
    *(Operator(name, Kind.ORDER) for name in ("o", "O", "op", "Op")),
)}  # fmt: skip


def named(*kinds: Kind) -> frozenset[str]:
    return frozenset(name for name, operator in OPERATORS.items() if operator.kind in kinds)
