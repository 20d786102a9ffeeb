"""What an algorithm can ask of an input. Light enough to import while QGIS starts."""

from enum import Enum


class Need(Enum):
    """Each value names the need in a message."""

    BACKSCATTER = "backscatter"  # as intensity, never under zero
    POWER = "backscatter to average"  # keeps the negative power that noise removal leaves
    COUNTS = "backscatter to calibrate"  # amplitude where the pixels leave the scale in doubt
    SLC = "a single-look complex image"
    COMPLEX = "complex data"
    INTERFEROGRAM = "an interferogram"  # complex, or wrapped radians
    UNWRAPPED_PHASE = "unwrapped phase"  # positive with range, in the description's unit
    COHERENCE = "coherence"
    COHERENCES = "coherence in every band"
    FEATURES = "features in every band"
    COMPONENTS = "connected components"
    CLASSES = "a map of classes"  # or any band in which zero is a value like the others
    HEIGHT = "elevation"  # in metres; zero is the sea
    MOTION = "motion along the line of sight"  # a rate or a displacement, in its own unit
    INCIDENCE = "the incidence angle"  # in degrees
