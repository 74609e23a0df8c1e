"""Replays a history in another CAD system, feature by feature, with a record of each attempt.

This module loads no kernel. The `Target` protocol, which runs in the worker, is in `protocol`.
"""

from collections.abc import Iterator, Mapping
from importlib.metadata import entry_points
from typing import Any, NamedTuple

from featlog.errors import InputError
from featlog.exchange.targets.settings import settings_for
from featlog.model.evidence import Attempt
from featlog.model.exchange import Progress, ReadBlob
from featlog.model.state import PartState
from featlog.replay.engine import Engine

ENTRY_POINTS = "featlog.targets"


class Registration(NamedTuple):
    """What an entry point gives. `factory` is `module:Class`, and is loaded only in the worker."""

    suffixes: tuple[str, ...]
    factory: str


class Exported(NamedTuple):
    data: bytes
    system: str
    version: str
    configuration: dict[str, Any]
    notes: tuple[str, ...]
    attempts: tuple[Attempt, ...]


_BUILT_IN = {
    "freecad": Registration((".fcstd",), f"{__name__}.freecad.target:FreeCAD"),
    "openscad": Registration((".scad",), f"{__name__}.openscad.target:OpenSCAD"),
    "embedded": Registration((".step", ".stp"), f"{__name__}.embedded.target:Embedded"),
}


def registered() -> Iterator[tuple[str, Registration]]:
    yield from _BUILT_IN.items()
    for point in entry_points(group=ENTRY_POINTS):
        try:
            found = point.load()
        except (ImportError, AttributeError) as error:
            raise InputError(f"cannot load the target plug-in {point.name}: {error}") from None
        if not isinstance(found, Registration):
            raise InputError(f"the target plug-in {point.name} gives no Registration")
        yield point.name, found


def for_suffix(suffix: str) -> str | None:
    return next((name for name, each in registered() if suffix.lower() in each.suffixes), None)


def export(
    engine: Engine,
    state: PartState,
    read_blob: ReadBlob,
    target: str,
    *,
    suffix: str | None = None,
    body: str | None = None,
    source: str = "",
    config: Mapping[str, Any] | None = None,
    withhold: tuple[str, ...] = (),
    strict: bool = False,
    progress: Progress | None = None,
) -> Exported:
    """`source` is the system that the part came from, and `config` a parsed TOML file."""
    target = target.casefold()
    found = next((each for name, each in registered() if name.casefold() == target), None)
    if found is None:
        raise InputError(f"there is no target {target!r}: use {', '.join(dict(registered()))}")
    if suffix is not None and suffix.lower() not in found.suffixes:
        raise InputError(f"the target {target} writes {found.suffixes[0]}, not {suffix or 'this'}")
    settings = settings_for(config or {}, source, target, withhold, strict)
    result: Exported = engine.run(
        f"{__name__}.exporter:export",
        state,
        found.factory,
        settings,
        body,
        read_blob=read_blob,
        progress=progress,
    )
    return result._replace(configuration={"target": target} | result.configuration)
