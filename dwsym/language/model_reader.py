"""The model of a derivation file, and the names that it brings into scope."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from dwsym.errors import DwsymError, Place, located
from dwsym.formula import expr as e
from dwsym.formula.matrices import rows
from dwsym.language.builder import RANGED, Builder
from dwsym.language.document import Table, Text
from dwsym.language.noises import declarations, new_name
from dwsym.language.scope import RESERVED, Scope, split_definition
from dwsym.language.syntax import Node, head, parse, plain, subtrees
from dwsym.language.unknowns import declare_unknowns
from dwsym.process.integrated.given import with_motions, with_start
from dwsym.process.spec import Noise, Spec, cumulant_names, processes


class ModelReader:
    def __init__(self, document: Table) -> None:
        self._document = document
        self._equations = document.texts("model")
        self._assume = document.texts("assume")
        self._start = document.texts("start")
        self._definitions = document.texts("define")
        self._declared = declarations(document.table("noise"))
        self._laws = [name for x in self._declared for name in x.names]
        self._integers = [new_name(item) for item in document.texts("integers")]

    def read(self) -> tuple[Scope, Spec]:
        if not self._equations:
            raise DwsymError("the model has no equation.", self._document.place("model"))
        stated = [parse(item.text, item.place)[1].place() for item in self._equations]
        found = processes(list(map(_equation, self._equations)), self._laws, stated)
        series = [new_name(Text(*pair)) for pair in zip(found, stated, strict=True)] + [*self._laws]
        cumulants = {  # a normal noise's third and fourth can be named too, and are 0
            name: x.moments is None
            for x in self._declared
            for name in cumulant_names(x.names, x.moments or 4).values()
        }
        named = [name for name in self._mentioned() if name not in (*series, *self._integers)]
        parameters = [
            name for name in dict.fromkeys([*named, *cumulants]) if not cumulants.get(name)
        ]
        scope = Scope(parameters, series, self._integers)
        scope.constants |= {name: e.lift(0) for name, normal in cumulants.items() if normal}
        table = self._document.table("brownian")
        motions = {new_name(Text(key, table.place(key))): table.text(key) for key in table.values}
        scope.motions = {name: plain(noise.text) for name, noise in motions.items()}
        unknowns = self._document.texts("unknowns")
        declare_unknowns(scope, ((new_name(x), x.place) for x in unknowns))
        for item in self._definitions:
            scope.define(item.text, item.place)
        places: dict[e.Expr, Place] = {}

        def built(item: Text, statement: bool) -> e.Expr:
            found = (scope.statement if statement else scope.formula)(item.text, item.place)
            places.setdefault(found, parse(item.text, item.place)[1].place())
            return found

        equations = [built(item, True) for item in self._equations]
        noises: dict[str, Noise] = {}
        for x in self._declared:
            matrix = built(x.covariance, False)
            places |= {entry: places[matrix] for entry in e.entries(matrix) if entry not in places}
            with located(places[matrix]):
                noises |= Noise.vector(x.names, rows(matrix), x.moments)
        assume = [built(item, True) for item in self._assume]
        observed = [(plain(item.text), item.place) for item in self._document.texts("observed")]
        relations = [x for x in equations if isinstance(x, e.Relation)]
        start = [built(item, True) for item in self._start]
        spec = with_start(Spec.of(relations, noises, assume, observed, places, parameters), start)
        return scope, with_motions(spec, scope.motions, {x: motions[x].place for x in motions})

    def _mentioned(self) -> Iterator[str]:
        """The free names of the model, the noises and the assumptions, in the file's order."""
        defined = {
            str(head(target))
            for item in self._definitions
            for target in split_definition(item.text, item.place)[0]
        }
        texts = {
            "model": self._equations,
            "noise": [x.covariance for x in self._declared],
            "assume": self._assume,
            "start": self._start,
        }
        for key in self._document.values:
            for item in texts.get(key, ()):
                names = _free_names(parse(item.text, item.place)[0], RESERVED)
                yield from (name for name in names if key != "assume" or name not in defined)


def _equation(item: Text) -> e.Relation:
    """As it is written, before any name is known."""
    tree, source = parse(item.text, item.place)
    equation = Builder(source).statement(tree, {})
    if (
        not isinstance(equation, e.Relation)
        or equation.op != "="
        or isinstance(equation.left, e.Matrix)
    ):
        raise DwsymError(
            "each line of the model is one scalar equation, as in X[k] = theta*X[k-1] + V[k].",
            source.place(),
        )
    return equation


def _free_names(node: Node, bound: Sequence[str]) -> Iterator[str]:
    below = subtrees(node)
    if node.data == "name" and head(node) not in bound:
        yield str(head(node))
    if node.data == "call" and head(node) in RANGED and len(below) > 3 and below[-3].data == "name":
        bound = (*bound, str(head(below[-3])))
    if node.data != "indexed":  # a time holds no parameter
        for child in below:
            yield from _free_names(child, bound)
