"""Runs an algorithm by its name, without QGIS."""

from __future__ import annotations

import difflib
import logging
import re
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from .algorithms import find_algorithms
from .algorithms._framework.algorithm import Algorithm
from .algorithms._framework.host import Host
from .algorithms._framework.parameters import Definition
from .core._text import tr
from .core.errors import InputError


def run_in_python(name: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
    algorithm, cautions = algorithm_named(name), list[str]()
    values = checked(algorithm, parameters)
    try:
        return algorithm.run(Host(values, logging.getLogger("sar_change").info, cautions.append))
    finally:
        for message in cautions:
            warnings.warn(message, stacklevel=3)


def algorithm_named(name: str) -> Algorithm:
    known, name = {one.name(): one for one in find_algorithms()}, name.removeprefix("sarchange:")
    if name not in known:
        raise InputError(
            tr("There is no algorithm '{name}'.").format(name=name) + _nearest(name, known)
        )
    return known[name]()


def checked(algorithm: Algorithm, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """By the declared names, and with an option's name replaced by its number."""
    known = algorithm.parameters
    for name in (one for one in parameters if one.upper() not in known):
        message = tr("{algorithm} has no parameter '{name}'.").format(
            algorithm=algorithm.name(), name=name
        )
        raise InputError(message + _nearest(name, map(str.lower, known)))
    values = {
        name.upper(): _plain(known[name.upper()], value) for name, value in parameters.items()
    }
    for name, one in known.items():
        if values.get(name) and one.needs and not values.get(one.needs):
            raise InputError(
                tr("{output} needs {input}. Give it too.").format(output=name, input=one.needs)
            )
    return values


def _plain(definition: Definition, value: Any) -> Any:
    if (
        isinstance(value, Iterable)
        and not isinstance(value, (str, bytes))
        and not hasattr(value, "shape")
    ):
        return [_plain(definition, item) for item in value]
    if value is None:
        return None
    text = str(value).lower()
    if definition.kind != "enum" or text.isdigit():
        return value
    options = [option.lower() for option in definition.options]
    begun = [n for n, option in enumerate(options) if re.match(rf"{re.escape(text)}\b", option)]
    return options.index(text) if text in options else begun[0] if len(begun) == 1 else value


def _nearest(name: str, known: Iterable[str]) -> str:
    found = difflib.get_close_matches(name.lower(), list(known), 1)
    return " " + tr("Did you mean '{0}'?").format(*found) if found else ""
