"""The emitted C against one pass of ``x @ x``, on 10 million values. Needs a C compiler, cc."""

from __future__ import annotations

from benchmarks.timing import best, report  # isort: skip

import ctypes
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from dwsym.codegen.emit import emit
from dwsym.language.file import read
from dwsym.support.files import write_whole

SIZE = 10_000_000
STATISTICS = ("theta_hat", "rho_hat", "D_hat", "sigma2_hat")


def compiled(folder: Path, flags: str) -> ctypes.CDLL:
    files = emit(read("bercu_proia"), "c")
    write_whole({folder / name: text for name, text in files.items()})
    command = ["cc", "-std=c99", *flags.split(), "-shared", "-fPIC", "bercu_proia.c", "-lm"]
    subprocess.run([*command, "-o", "emitted.so"], cwd=folder, check=True)
    return ctypes.CDLL(str(folder / "emitted.so"))


def main() -> None:
    x = np.random.default_rng(0).standard_normal(SIZE)
    data = x.ctypes.data_as(ctypes.c_void_p)
    for flags in ("-O2", "-O3 -march=native"):
        with tempfile.TemporaryDirectory() as folder:
            library = compiled(Path(folder), flags)
            for name in STATISTICS:
                function = library[f"bercu_proia_{name}"]
                function.restype = ctypes.c_double
                floor = best(lambda: x @ x, 15)
                seconds = best(partial(function, data, ctypes.c_size_t(SIZE)), 15)
                report(f"emitted C, {flags}: {name} / (x @ x)", seconds / floor, at_most=9)
            short = best(partial(function, data, ctypes.c_size_t(SIZE // 10)), 15)
            report(f"emitted C, {flags}: {name}, ten times the data", seconds / short)


if __name__ == "__main__":
    main()
