"""Hypotheses that try to change the model, which only its equations and noises can do."""

from __future__ import annotations

from dwsym.exact.refusals import Unsupported
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.process.setting import Setting


def require_consistent_noise(setting: Setting, statement: e.Expr) -> None:
    """``cov(u[k], v[k]) = c`` does not make two noises correlated. It only says that c is 0."""
    noises = setting.spec.noises
    for call in e.walk(statement):
        if not (isinstance(call, e.Call) and call.name in e.STATIONARY) or statement.free:
            continue
        values = [x for x in e.walk(call) if isinstance(x, e.Value)]
        draws = {(noises[x.name].together, x.time) for x in values if x.name in noises}
        with setting.ledger.page(apart=True), setting.unconstrained():
            is_fixed = draws and (
                not setting.closed(call)
                or (len(draws) > 1 and all(x.name in noises for x in values))
            )
            if is_fixed and not _is_plainly_true(setting, statement):
                raise Unsupported(
                    f"the model settles {text(call)}, since its noises are centred, i.i.d. and"
                    " independent of each other, and an assumption cannot change that. Declare"
                    " correlated noises together, as in"
                    ' "u, v" = { covariance = "[[a, c], [c, b]]" },'
                    " or write one as c*u[k] + w[k] with a new noise w."
                )


def _is_plainly_true(setting: Setting, statement: e.Expr) -> bool:
    if not isinstance(statement, e.Relation) or statement.op != "=":
        return False
    pairs = zip(*map(e.entries, statement.children), strict=True)
    return not any(setting.closed(left - right) for left, right in pairs)
