"""The middle of a derivation with a free integer: each sequence, its recurrence and its formula."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from dwsym.exact.frac import ONE
from dwsym.exact.refusals import Unsupported
from dwsym.exact.spectra import Monic
from dwsym.formula import expr as e
from dwsym.limits import narration as say
from dwsym.limits.closed_forms import is_open
from dwsym.limits.engine import Engine
from dwsym.limits.horizon import Horizon
from dwsym.limits.lagged_sums import average
from dwsym.process.forms import is_martingale

_ROOT = e.N**e.HALF


def lag_steps(
    engine: Engine, questions: Sequence[e.Expr], taken: frozenset[str]
) -> Iterator[tuple[str, str, list[e.Expr]]]:
    """Each step's title, reason and formulas. Its letters avoid the names that are `taken`."""
    horizon, fluctuations = Horizon(engine), {}
    calls = (x for whole in questions for x in e.walk(whole) if isinstance(x, e.Call | e.Sum))
    with engine.ledger.page(apart=True):
        for call in filter(is_open, calls):
            name = call.name if isinstance(call, e.Call) else ""
            with suppress(Unsupported):  # two integers, or an inner sum's own variable
                if name != "law" and call.free <= {v for x in questions for v in x.free}:
                    horizon.closed(call)
                for x in call.children if name in ("acov", "bias") else ():
                    fluctuations[x] = (
                        horizon.asymptotics.limit(x),
                        horizon.asymptotics.fluctuation(x),
                    )
                for x in e.entries(call.children[0]) if name == "law" else ():
                    horizon.asymptotics.law(x)

    def letter(name: str) -> e.Param:
        return e.Param(e.fresh_variable(name, taken))

    summands = horizon.summands.of
    names = {atom: letter(f"Z{i}") for i, atom in enumerate(summands, 1)}
    yield (*say.LAGGED_SUMS, [
        e.Relation("=", names[atom], _ROOT * (average(x) - e.Call("mean", (x,))))
        for atom, x in summands.items()
    ])  # fmt: skip
    expansions: list[e.Expr] = []
    for x, (limit, linear) in fluctuations.items():
        terms = linear.collect(is_martingale).items()
        error = e.add(*(e.mul(horizon.present(c), *map(names.__getitem__, m)) for m, c in terms))
        expansions.append(e.Relation("~", x, horizon.present(limit) + error / _ROOT))
    yield (*say.LAGGED_EXPANSION, expansions)
    shown = {average(x): names[atom] for atom, x in summands.items()}
    recurrences: list[e.Expr] = []
    formulas: list[e.Expr] = []
    solved = {_as_mean(x): found for x, found in horizon.sequences.solved.items()}
    for i, (question, found) in enumerate(solved.items(), 1):
        if isinstance(question, e.Call) and question.name == "acov":
            question = e.Call("cov", tuple(shown[x] for x in question.args))
        f, h = e.Value(letter(f"f{i}").name, e.index(found.integer)), e.index(found.integer)
        recurrences.append(e.Relation("=", f, question))
        if found.factors:
            zero = e.Relation(
                "=", _characteristic(horizon, found.factors, letter("E")) * f, e.lift(0)
            )
            recurrences.append(e.Logic("implies", (e.Relation(">=", h, e.lift(found.start)), zero)))
        formulas.append(e.Relation("=", f, horizon.present(found.value)))
    yield (*say.RECURRENCES, recurrences)
    yield (*say.CLOSED_FORMS, formulas)


def _as_mean(x: e.Expr) -> e.Expr:
    match x:
        case e.Call("limit" | "plim", (e.Mul((e.Sum(summand), _)),)):
            return e.Call("mean", (summand,))
    return x


def _characteristic(horizon: Horizon, factors: Sequence[Monic], z: e.Expr) -> e.Expr:
    def written(q: Monic) -> e.Expr:
        powers = (z**i if i else 1 for i in range(len(q)))
        terms = [
            e.mul(1 if c == ONE else horizon.present(c), x)
            for c, x in zip(q, powers, strict=True)
            if c
        ]
        return e.add(*reversed(terms))

    return e.monomial(map(written, factors))
