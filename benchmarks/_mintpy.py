"""Runs in MintPy's own environment: inverts stack.npz, and times its inversion alone."""

from __future__ import annotations

import subprocess
import sys
import time
from pathlib import Path

import h5py
import numpy as np


def main() -> None:
    stack, tools = np.load("stack.npz"), Path(sys.executable).parent
    count, rows, columns = stack["phases"].shape
    with h5py.File("ifgramStack.h5", "w") as file:
        file["unwrapPhase"], file["coherence"] = stack["phases"], stack["coherence"]
        file["date"], file["bperp"] = stack["pairs"].astype("S8"), np.zeros(count, "f4")
        file["dropIfgram"] = np.ones(count, bool)
        items = {"FILE_TYPE": "ifgramStack", "LENGTH": rows, "WIDTH": columns, "UNIT": "radian"}
        items.update(REF_Y=10, REF_X=10, WAVELENGTH=0.05546576, ALOOKS=4, RLOOKS=20, NCORRLOOKS=40)
        file.attrs.update({name: str(value) for name, value in items.items()})
    start = time.perf_counter()
    subprocess.run([tools / "ifgram_inversion.py", "ifgramStack.h5", "-w", "var"], check=True)
    seconds = time.perf_counter() - start
    subprocess.run([tools / "timeseries2velocity.py", "timeseries.h5"], check=True)
    with h5py.File("velocity.h5") as file:
        np.savez("result.npz", velocity=file["velocity"][:], seconds=seconds)


if __name__ == "__main__":
    main()
