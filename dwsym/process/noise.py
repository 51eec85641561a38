"""The laws of the noises, as far as the model states them: cumulants, and moments from those."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import combinations, combinations_with_replacement, product
from math import comb, prod
from typing import TypeVar

from dwsym.errors import DwsymError
from dwsym.exact import frac
from dwsym.exact.conditions import Sign
from dwsym.exact.evaluate import Exact
from dwsym.exact.frac import ONE, ZERO, Frac, dot
from dwsym.exact.linalg import determinant, pivots
from dwsym.exact.refusals import TooFewMoments
from dwsym.process.spec import Spec
from dwsym.region.sampling import Constraint

Name = TypeVar("Name", bound=str | tuple[int, int])


def moment(
    factors: Iterable[Name], cumulant: Callable[[tuple[Name, ...]], Frac], largest: int
) -> Frac:
    """The mean of a product of centred variables whose cumulants stop at order `largest`.

    The first factor shares a cumulant with some of the others, and the rest give a lower moment.
    """

    @cache
    def of(all_: tuple[Name, ...]) -> Frac:
        if not all_:
            return ONE
        others, weights, rests = Counter(all_[1:]), [], []
        for taken in product(*(range(min(count + 1, largest)) for count in others.values())):
            if 0 < sum(taken) < largest:
                block = Counter(dict(zip(others, taken, strict=True)))
                if weight := cumulant((all_[0], *block.elements())):
                    weights.append(weight * prod(map(comb, others.values(), taken)))
                    rests.append(of(tuple((others - block).elements())))
        return dot(weights, rests)

    return of(tuple(sorted(factors)))


class Laws:
    """Noises at one time. A *vector* is those that were declared together."""

    def __init__(self, spec: Spec, exact: Exact) -> None:
        self._spec, self._functions = spec, exact.scalars.functions
        self._cumulants = {
            key: exact(x) for noise in spec.noises.values() for key, x in noise.cumulants.items()
        }
        for noise in spec.noises.values():
            if any(exact(below) != exact(above) for below, above in noise.mirrored):
                cause = f"the covariance matrix of {', '.join(noise.together)} is not symmetric."
                raise DwsymError(cause, spec.places.get(noise.variance))
        self.active = [name for name in spec.noises if self.cumulant((name, name))]
        self.moment = cache(self._moment)

    def vector(self, name: str) -> tuple[str, ...]:
        return self._spec.noises[name].together

    def cumulant(self, names: Sequence[str]) -> Frac:
        """Zero past the moments that the law has. Call `require` before trusting that."""
        return self._cumulants.get(tuple(sorted(names)), ZERO)

    def is_normal(self, name: str) -> bool:
        """Whether it was declared so. Cumulants that are zero up to the fourth do not show it."""
        return self._spec.noises[name].moments is None

    def highest(self, name: str) -> int:
        """The order of the last cumulant that may not be zero."""
        return self._spec.noises[name].moments or 2

    def _moment(self, names: tuple[str, ...]) -> Frac:
        return frac.product(
            moment(group, self.cumulant, self.highest(group[0])) for group in self.split(names)
        )

    def split(self, names: Iterable[str]) -> list[list[str]]:
        groups: dict[tuple[str, ...], list[str]] = {}
        for name in names:
            groups.setdefault(self.vector(name), []).append(name)
        return list(groups.values())

    def require(self, names: Iterable[str]) -> None:
        """That the product of these noises, at one time, has a mean."""
        for group in self.split(names):
            has = self._spec.noises[group[0]].moments
            if has is not None and len(group) > has:
                shown = ", ".join(self.vector(group[0]))
                raise TooFewMoments(
                    f"this needs {len(group)} moments of {shown}, and the model gives {has}."
                    f' Declare the noise with moments = {len(group)}, or with law = "normal".'
                )

    def covariance(self, names: Sequence[str]) -> list[list[Frac]]:
        return [[self.cumulant((a, b)) for b in names] for a in names]

    def constraints(self) -> Iterator[Constraint]:
        """What every law satisfies, as far as the fourth cumulants."""
        for name in self.active or self._spec.noises:
            variance, third, fourth = (self.cumulant((name,) * order) for order in (2, 3, 4))
            place = self._spec.places.get(self._spec.noises[name].variance)
            yield Constraint(Sign(">", variance), f"the variance of {name} is not positive", place)
            if variance and (third or fourth):
                yield Constraint(
                    Sign(">=", fourth * variance - third**2 + 2 * variance**3),
                    f"no law has these cumulants: kappa4_{name} must be at least"
                    f" kappa3_{name}^2/variance - 2*variance^2",
                    place,
                )
        for vector in self.split(self._spec.noises):
            place = self._spec.places.get(self._spec.noises[vector[0]].variance)
            complaint = f"the covariance matrix of {', '.join(vector)} is not positive semidefinite"
            for part in (
                x for size in range(2, len(vector) + 1) for x in combinations(vector, size)
            ):
                yield Constraint(Sign(">=", determinant(self.covariance(part))), complaint, place)

    def is_impossible(self) -> bool:
        """With numbers for the cumulants: whether some square would have a negative mean."""
        for vector in self.split(self.active):
            matrix = self._moment_matrix(vector, self.highest(vector[0]))
            numbers = [x.rational for row in matrix for x in row]
            if None not in numbers and any((x.rational or 0) < 0 for x in pivots(matrix)):
                return True
        return False

    def have_a_density(self) -> bool:
        """With numbers for the cumulants: whether some law with a density is known to have them."""
        return all(map(self._has_a_density, self.split(self.active)))

    def are_realised(self) -> bool:
        """With numbers for the cumulants: whether some law is known to have them."""
        silent = self._spec.noises.keys() - self.active
        return not any(x for key, x in self._cumulants.items() if silent & {*key}) and all(
            self._is_normal(vector)
            or (len(vector) == 1 and self.highest(vector[0]) == 4)  # `constraints` are enough
            or self._has_a_density(vector)
            for vector in self.split(self.active)
        )

    def _is_normal(self, vector: Sequence[str]) -> bool:
        return not any(x for key, x in self._cumulants.items() if key[2:] and key[0] in vector)

    def _has_a_density(self, vector: Sequence[str]) -> bool:
        """A positive definite matrix of moments is enough where every polynomial that is never
        negative is a sum of squares: in one variable, at degree two, or in two at degree four.
        """
        order = 2 if self._is_normal(vector) else self.highest(vector[0])
        if not (len(vector) == 1 or order == 2 or (len(vector), order) == (2, 4)):
            return False
        matrix = self._moment_matrix(vector, order)
        return all(
            self._functions.sign_at(self._functions.tidy(x), {}) == 1 for x in pivots(matrix)
        )

    def _moment_matrix(self, vector: Sequence[str], order: int) -> list[list[Frac]]:
        basis = [m for d in range(order // 2 + 1) for m in combinations_with_replacement(vector, d)]
        return [[self.moment(a + b) for b in basis] for a in basis]
