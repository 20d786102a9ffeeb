"""The errors that users can act on. Anything else that is raised is a bug."""

from ._text import tr


class InputError(ValueError):
    """The data or a setting cannot be used. The message names the cause and the remedy."""


class NoValidPixels(InputError):
    def __init__(self, *_: object) -> None:
        super().__init__(
            tr(
                "There are no valid pixels to work on: everything is nodata in at least one input. "
                "Check the extents, bands and nodata values."
            )
        )


class MissingDependency(ImportError):
    """A Python package is missing or broken. The message says how to install it."""


class Cancelled(Exception):
    """The user stopped the run."""
