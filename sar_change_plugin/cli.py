"""The `sar-change` command: every algorithm, without QGIS."""

from __future__ import annotations

import argparse
import json
import re
import shutil
import signal
import sys
import textwrap
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ._running import algorithm_named, checked
from .about import version
from .algorithms import find_algorithms
from .algorithms._framework.algorithm import FAILURES, GROUPS, Algorithm, explained
from .algorithms._framework.host import Host
from .algorithms._framework.parameters import Definition
from .core.errors import Cancelled, InputError, MissingDependency

_REFUSED, _MISUSED, _LACKING, _INTERRUPTED = 1, 2, 3, 130
_CODES = (
    "Exit codes: 0 done, 1 refused, 2 wrong arguments, 3 a package is missing, 130 interrupted."
)
_FORMS = {
    "extent": "XMIN,XMAX,YMIN,YMAX",
    "point": "X,Y",
    "crs": "CRS",
    "boolean": "YES|NO",
    "enum": "N|NAME",
    **dict.fromkeys(("number", "band"), "N"),
    **dict.fromkeys(("field", "string", "matrix"), "TEXT"),
}


class _Console:
    """All but the results goes to the standard error."""

    def __init__(self, is_quiet: bool) -> None:
        self._is_quiet, self._is_terminal = is_quiet, sys.stderr.isatty()
        self._percent, self._bar = -1, ""

    def info(self, message: str) -> None:
        if not self._is_quiet:
            self.say(message)

    def warning(self, message: str) -> None:
        self.say(f"Warning: {message}")

    def say(self, message: str) -> None:
        erased = "\r" + " " * len(self._bar) + "\r" if self._bar else ""
        print(erased + message, file=sys.stderr, flush=True)
        self._bar = ""

    def progress(self, done: float) -> None:
        step = 1 if self._is_terminal else 20  # a log gets few lines
        if not self._is_quiet and (percent := int(100 * done) // step * step) > self._percent:
            self._percent, bar = percent, f"[{'#' * (percent * 3 // 10):<30}] {percent:3} %"
            if self._is_terminal and percent < 100:
                self._bar = bar
                print(f"\r{bar}", end="", file=sys.stderr, flush=True)
            else:
                self.say(bar)


def main(arguments: Sequence[str] | None = None) -> int:
    words = _with_negatives_joined(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):  # a console may lack "−" and "×"
        getattr(stream, "reconfigure", dict)(errors="replace")
    name = next((word for word in words if not word.startswith("-")), "")
    if not name:
        if "--version" in words:
            print(f"sar-change {version()}")
            return 0
        is_asked = bool({"-h", "--help"} & {*words})
        print(_overview(), file=sys.stdout if is_asked else sys.stderr)
        return 0 if is_asked else _MISUSED
    try:
        algorithm = algorithm_named(name)
    except InputError as error:
        print(f"sar-change: {error} 'sar-change --help' lists them.", file=sys.stderr)
        return _MISUSED
    words.remove(name)
    parser = _parser_of(algorithm)
    given = vars(parser.parse_args(words))
    as_json, is_quiet, threads = (given.pop(key) for key in ("json", "quiet", "threads"))
    console, stop = _Console(is_quiet), threading.Event()
    try:
        values = checked(algorithm, given)
    except InputError as error:
        parser.exit(_MISUSED, f"{parser.prog}: {error}\n")
    host = Host(values, console.info, console.warning, console.progress, stop.is_set)
    host.threads = max(threads or host.threads, 1)
    if problem := algorithm.problem_with(host):
        parser.exit(_MISUSED, f"{parser.prog}: {problem}\n")
    try:
        results = _run(algorithm, host, stop)
    except FAILURES as error:
        console.say(f"Error: {explained(error)}")
        return {Cancelled: _INTERRUPTED, MissingDependency: _LACKING}.get(type(error), _REFUSED)
    plain = {
        key: None if value != value else getattr(value, "item", lambda v=value: v)()
        for key, value in results.items()
    }
    lines = "\n".join(f"{key}: {value}" for key, value in plain.items())
    with suppress(BrokenPipeError):
        print(json.dumps(plain, indent=1) if as_json else lines, flush=True)
    return 0


def _run(algorithm: Algorithm, host: Host, stop: threading.Event) -> dict[str, Any]:
    """An interruption cancels it, so that no half-written file is left."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    before = {number: signal.signal(number, lambda *_: stop.set()) for number in numbers}
    try:
        return algorithm.run(host)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _overview() -> str:
    lines = ["usage: sar-change ALGORITHM [--help] [--json] [--quiet] --NAME VALUE ..."]
    found = find_algorithms()
    for key, title in GROUPS.items():
        lines += [
            "",
            title,
            *(f"  {one.name():<21}{one.title}" for one in found if one.group() == key),
        ]
    return "\n".join([*lines, "", _CODES])


def _parser_of(algorithm: Algorithm) -> argparse.ArgumentParser:
    texts = [
        algorithm.help.purpose,
        *(f"{name}: {text}" for name, text in algorithm.help.sections()),
    ]
    width = min(shutil.get_terminal_size().columns, 100) - 2
    needed = (
        f"{_option(one)} {_form(one)}{' ...' * one.is_multiple}"
        for one in algorithm.parameters.values()
        if one.is_required
    )
    parser = argparse.ArgumentParser(
        f"sar-change {algorithm.name()}",
        " ".join(["%(prog)s", *needed, "[options]"]),
        "\n\n".join(textwrap.fill(text, width) for text in texts),
        _CODES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--json", action="store_true", help="Print the outputs as JSON.")
    parser.add_argument("--quiet", action="store_true", help="Print only warnings and outputs.")
    parser.add_argument("--threads", type=int, metavar="N", help="By default, one for each core.")
    groups = [parser.add_argument_group(title) for title in ("inputs", "outputs", "advanced")]
    for one in algorithm.parameters.values():
        default = "" if one.default is None else f" Default: {one.default}."
        if one.kind in ("extent", "point"):
            default += " In another CRS than the image's, end it with one such as ' [EPSG:4326]'."
        options: dict[str, Any] = {"dest": one.name, "metavar": _form(one)}
        if one.is_multiple:
            options.update(nargs="+", action="extend")
        elif one.kind == "boolean":
            options.update(nargs="?", const="yes")
        group = groups[1 if one.is_destination else 2 * one.is_advanced]
        group.add_argument(_option(one), help=(one.meaning + default).replace("%", "%%"), **options)
        if "_" in one.name:
            group.add_argument(f"--{one.name.lower()}", help=argparse.SUPPRESS, **options)
    return parser


def _option(definition: Definition) -> str:
    return f"--{definition.name.lower().replace('_', '-')}"


def _form(definition: Definition) -> str:
    return _FORMS.get(definition.kind, "PATH")


def _with_negatives_joined(words: Sequence[str]) -> list[str]:
    """argparse takes "-3,5" for an option."""
    joined: list[str] = []
    for word in words:
        if re.match(r"-[\d.]", word) and joined and re.fullmatch(r"--[\w-]+", joined[-1]):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined
