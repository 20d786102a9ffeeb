"""What every algorithm is built from."""

from ...core._text import tr
from ...io.needs import Need
from .algorithm import Algorithm, Help
from .job import Job

__all__ = ["Algorithm", "Help", "Job", "Need", "tr"]
