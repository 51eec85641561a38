"""The first few claims of each family. `make soundness` runs 10,000."""

import pytest

from soundness.families import FAMILIES
from soundness.hunt import FAULTS, attempt


# The time limit may strike inside a finaliser, where Python drops it. It then strikes again.
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("family", FAMILIES)
def test_no_verdict_is_wrong(family):
    results = [attempt(family, seed) for seed in range(4)]
    assert not (faults := [x.file for x in results if x.verdict in FAULTS]), "\n".join(faults)
    assert any(x.is_confirmed for x in results)
