"""A claim reads ``statement | hypothesis, hypothesis``."""

import json

import pytest
from models import derivation

from dwsym.checking.verify import outcome_of


def check(model, claim):
    says, _, where = claim.partition(" | ")
    hypotheses = json.dumps(where.split(", ") if where else [])
    text = f"{model}\n[[claim]]\nsays = {json.dumps(says)}\nwhere = {hypotheses}"
    file = derivation(text)._file
    return outcome_of(file, file.claims[0], False, None).finding


def cases(*groups):
    pairs = [(model, claim) for model, *claims in groups for claim in claims]
    return pytest.mark.parametrize(("model", "claim"), pairs, ids=[x[:60] for _, x in pairs])
