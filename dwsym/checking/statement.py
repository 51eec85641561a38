"""A claim with all that it ranges over, so that no later step can lose a part of it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from dwsym.checking.first_values import default_times, with_first_values
from dwsym.checking.integers import Ranges
from dwsym.exact.running import drifting
from dwsym.formula import expr as e
from dwsym.formula.brownian import is_functional
from dwsym.formula.matrices import rows
from dwsym.limits.engine import Engine


@dataclass(frozen=True)
class Statement:
    """`formula` holds at all parameter values in `engine.region`, and all integers in `ranges`.

    Its operators give its mode of convergence: ``limit`` and ``o`` are almost sure, ``plim`` and
    ``op`` in probability, and ``->`` in law.
    """

    formula: e.Expr
    engine: Engine
    ranges: Ranges = field(default_factory=Ranges)
    #: Whether it is the conclusion of an ``implies``.
    is_conclusion: bool = False
    #: Those of its ranges that nobody stated, which a proof must name.
    defaults: tuple[e.Expr, ...] = ()

    @staticmethod
    def of(formula: e.Expr, engine: Engine, where: Iterable[e.Expr] = ()) -> Statement:
        ranges = Ranges(tuple(x for x in engine.spec.assume if x.free))
        parts = [drifting(x) for whole in where for x in e.conjuncts(whole)]
        there = engine.assuming(x for x in parts if not x.free)
        formula, there = with_first_values(there.written_out(formula), there)
        stated = Statement(formula, there, ranges).under(x for x in parts if x.free)
        defaults = tuple(default_times(formula, there, stated.ranges))
        return replace(stated.under(defaults), defaults=defaults)

    @property
    def is_stationary(self) -> bool:
        """Whether it is about the stationary solution. If not, it holds from any start."""
        random = e.walk(self.formula, lambda node: bool(node.series))
        return any(isinstance(x, e.Sum) and x.hi is None and x.series for x in random)

    @property
    def is_equation(self) -> bool:
        return isinstance(self.formula, e.Relation) and self.formula.op in ("=", "->")

    @property
    def is_about_where(self) -> bool:
        """Whether it says where something holds, as a sign does.

        An equation may be proved "provided theta != 0". Such a statement may not, since theta = 0
        could be the very point that it is about.
        """
        return self.is_conclusion or not self.is_equation

    def saying(self, formula: e.Expr) -> Statement:
        return replace(self, formula=formula)

    def under(self, hypotheses: Iterable[e.Expr]) -> Statement:
        """With these on the parameters or the integers. Raises Undefined if no values are left."""
        parts = [x for whole in hypotheses for x in e.conjuncts(whole)]
        ranges = Ranges((*self.ranges.statements, *(x for x in parts if x.free)))
        return replace(
            self, engine=self.engine.narrowed(x for x in parts if not x.free), ranges=ranges
        )

    def links(self) -> list[tuple[Statement, str | None]]:
        """The statements that make it up, each with its place if that is in a matrix."""
        found: list[tuple[e.Expr, str | None]] = []
        for link in e.conjuncts(self.formula):
            match link:
                # Entries may each have the right law and yet not the right joint law.
                case e.Relation("=" | "->" as op, e.Matrix() as left, e.Matrix() as right) if (
                    not is_joint(link)
                ):
                    for i, pair in enumerate(zip(rows(left), rows(right), strict=True), 1):
                        for j, (a, b) in enumerate(zip(*pair, strict=True), 1):
                            found.append((e.Relation(op, a, b), f"entry ({i}, {j})"))
                case _:
                    found.append((link, None))
        return [(self.saying(link), place) for link, place in found]


def is_joint(relation: e.Relation) -> bool:
    """Whether it gives a law, which for a list is one joint law."""
    return has_laws(relation) or (relation.op == "->" and is_functional(relation))


def has_laws(x: e.Expr) -> bool:
    return any(isinstance(node, e.Call) and node.name in e.LAWS for node in e.walk(x))
