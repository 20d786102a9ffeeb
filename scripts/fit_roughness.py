"""Fits the roughness regression on simulated surfaces and stores its coefficients."""

from __future__ import annotations

import json

import numpy as np
from scipy.optimize import nnls

from sar_change_plugin.core.simulation.surfaces import fung_chen_surface
from sar_change_plugin.core.texture.roughness import FIT_FILE, height_terms


def fit() -> list[float]:
    """On the thesis's 1500 surfaces.

    With no constant and no negative coefficient, flat ground gives zero and nothing gives less.
    """
    random = np.random.default_rng(0)
    cases = [(s / 10, length / 2) for s in range(1, 51) for length in range(1, 31)]
    terms = [height_terms(fung_chen_surface((64, 64), *case, random)) for case in cases]
    means = np.array(terms)[:, :, 4:-4, 4:-4].mean(axis=(2, 3), dtype=float)
    return nnls(means, np.array(cases)[:, 0])[0].round(4).tolist()


if __name__ == "__main__":
    fitted = {"made_by": "python -m scripts.fit_roughness", "coefficients": fit()}
    FIT_FILE.write_text(json.dumps(fitted, indent=2) + "\n", "utf-8")
    print(fitted["coefficients"])
