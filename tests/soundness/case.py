"""A model, one claim about it, and what the claim means to the oracle."""

import json
import re
from dataclasses import dataclass, field
from fractions import Fraction


@dataclass(frozen=True)
class Model:
    """`equations` maps a series to its right side, and `noises` a noise to its variance.

    `ar` holds the coefficients of an autoregression that all its responses obey in the end, and
    whose stability is the model's. Parameters are named a, b and, in a variance, s.
    """

    equations: dict
    noises: dict
    ar: tuple = ()
    normal: bool = False
    #: The equations as the file gives them, if that is not in solved form.
    unsolved: tuple = ()
    #: The covariance matrix of the noises, if they are one normal vector. The oracle ignores it.
    covariance: str = ""

    @property
    def parameters(self):
        text = " ".join([*self.equations.values(), *self.noises.values(), self.covariance])
        return sorted(set(re.findall(r"\b[abs]\b", text)))

    @property
    def cumulants(self):
        return [] if self.normal else [f"kappa{j}_{x}" for x in self.noises for j in (3, 4)]


@dataclass(frozen=True)
class Case:
    """The oracle evaluates `says` itself, unless the family gives it a hand-derived equivalent.

    Wherever `given` holds, the claim has a value just if `needs` holds, and is then true just if
    `means` holds. Elsewhere the oracle does not know.
    """

    model: Model
    says: str
    where: tuple = ()
    assume: tuple = ()
    define: dict = field(default_factory=dict)
    means: str | None = None
    needs: str = "true"
    given: str = "true"
    #: The integers that it ranges over, of n, h and i.
    integers: tuple = ()
    #: What it is tried on: "numbers" alone, "paths" from any start, or the "stationary" solution.
    on: str = "numbers"
    #: It says where something holds, so a proviso may not set aside a place where it fails.
    is_about_where: bool = False
    #: Values of a parameter at which something special was planted.
    marks: tuple[Fraction, ...] = ()
    #: Further lines of the file, of which the oracle knows only through `means`.
    keys: str = ""

    def file(self, note=None):
        def lines(texts):
            return '"""\n' + "\n".join(texts) + '\n"""'

        model = self.model
        law = '{{ variance = "{}", law = "normal" }}' if model.normal else '"{}"'
        noises = (f"{name} = {law.format(variance)}" for name, variance in model.noises.items())
        if model.covariance:
            names = ", ".join(model.noises)
            noises = [f'"{names}" = {{ covariance = "{model.covariance}", law = "normal" }}']
        solved = [f"{name}[k] = {x}" for name, x in model.equations.items()]
        lags = [x for x in self.integers if x != "n"]
        keys = {
            "model": lines(model.unsolved or solved),
            "noise": "{ " + ", ".join(noises) + " }",
            "integers": lags and json.dumps(lags),
            "assume": self.assume and json.dumps(self.assume),
            "define": self.define and lines(f"{name} = {x}" for name, x in self.define.items()),
            "\n[[claim]]\nsays": json.dumps(self.says),
            "where": self.where and json.dumps(self.where),
            "note": note and json.dumps(note),
        }
        first = self.keys and self.keys + "\n"
        return first + "".join(f"{key} = {value}\n" for key, value in keys.items() if value)
