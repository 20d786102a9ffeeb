"""Parameters of the texture measures, which change and classification algorithms use too."""

from __future__ import annotations

from .._framework import parameters as p
from .._framework import tr


def neighbourhood() -> p.Definition:
    return p.choice(
        "NEIGHBOURHOOD",
        tr("Neighbourhood"),
        tr("The neighbours from which the model predicts a pixel. The paper uses eight."),
        (tr("First order (4 neighbours)"), tr("Second order (8 neighbours)")),
        1,
    )
