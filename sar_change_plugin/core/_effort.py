"""How long a step takes beside the others: its share of the progress bar, for `Runner.split`."""

GLANCE = 0.3  # looks at a sample
LIGHT = 1  # about one reading of the scene
MEDIUM = 3
HEAVY = 10
