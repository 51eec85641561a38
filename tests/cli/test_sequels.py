"""A report keeps dwsym's own results apart from the claims of the file's source."""

import pytest
from models import AR1

CLAIM = '[[claim]]\nsays = "limit(slope) = theta"\n'


@pytest.mark.parametrize("ending", ["md", "html"])
def test_a_sequel_is_checked_and_marked_and_not_counted(run, tmp_path, ending):
    (file := tmp_path / "model.toml").write_text(f'{AR1}sequels = ["white"]\n{CLAIM}')
    status, out, _ = run("verify", str(file), "-o", str(report := tmp_path / f"report.{ending}"))
    before, after = report.read_text().split("Beyond the paper")
    assert status == 0 and "1 proved" in out
    assert "Cauchy" not in before and "Cauchy" in after and "own results" in after


def test_a_sequel_must_be_bundled(run, tmp_path):
    (file := tmp_path / "model.toml").write_text(f'{AR1}sequels = ["../whte"]\n{CLAIM}')
    status, _, err = run("verify", str(file))
    assert status == 2 and "not a bundled file" in err
