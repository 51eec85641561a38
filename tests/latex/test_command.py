"""``dwsym verify --tex`` on the tutorial's note."""

import json
import tomllib

import pytest

from dwsym.support.bundled import bundled_folder


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def verdicts(output):
    return {x["id"]: x["verdict"] for x in json.loads(output)["claims"]}


def test_the_planted_error_is_found_and_saved(run):
    status, out, _ = run(
        "verify", "tutorial", "--tex", "tutorial.tex", "--json", "--save", "c.toml"
    )
    faults = [x for x in json.loads(out)["claims"] if x["verdict"] not in ("proved", "definition")]
    assert status == 1
    assert [(x["id"], x["lines"], x["follows"]) for x in faults] == [
        ("4/2", [34, 38], None),
        ("4/3", [34, 38], "4/2"),
    ]
    assert "+ beta*delta*sigma^2" in faults[0]["edit"]["new"]
    assert verdicts(run("verify", "c.toml", "--json")[1]) == verdicts(out)


def test_the_mended_note_passes(run, tmp_path):
    text = (bundled_folder() / "tutorial.tex").read_text(encoding="utf-8")
    (tmp_path / "tutorial.tex").write_text(text.replace(r"- \beta\delta", r"+ \beta\delta"))
    assert run("verify", "tutorial", "--tex", "tutorial.tex")[0] == 0


def test_symbols_come_most_used_first_as_a_block_to_paste(run, tmp_path):
    model = 'model = "X[k] = phi*X[k-1] + V[k]"\nnoise = { V = "1" }\n'
    (tmp_path / "m.toml").write_text(model)
    (tmp_path / "p.tex").write_text(
        r"\[ 2\mu' = r_{t-1} \] \[ 2r_t = \rho(h-1) \] Let \[ c = \phi \]"
    )
    status, out, _ = run("verify", "m.toml", "--tex", "p.tex", "--symbols")
    assert status == 0
    assert list(tomllib.loads(out)["notation"]) == ["r_{t}", r"\mu^{'}", r"\rho(h)"]
    assert out.endswith('# c = ""\n')
    for meaning in ("X[k]", "1", "phi^h"):
        out = out.replace('""', f'"{meaning}"', 1)
    (tmp_path / "m.toml").write_text(model + out)
    assert "Every symbol has a meaning" in run("verify", "m.toml", "--tex", "p.tex", "--symbols")[1]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--symbols"], "needs a paper"),
        (["--tex", "p.tex", "--save", "p.tex"], "would overwrite"),
        (["--tex", "p.tex", "--save", "c.toml", "--only", "1"], "saves the whole paper"),
        (["--tex", "p.tex"], "p.tex: cannot be read"),
    ],
)
def test_bad_flags(run, flags, message):
    status, out, err = run("verify", "tutorial", *flags)
    assert (status, out) == (2, "") and message in err
