"""Replays the corpus in FreeCAD and OpenSCAD, and measures the files there with no help from us.

Usage: FEATLOG_CORPUS=... python benchmarks/exchange.py [TARGET...] [--db PATH] [--keep FOLDER]

With `--keep`, the files and each part's result stay in the folder, and a later run does only the
parts that have no result there. `--again` does those that missed once more.
"""

import argparse
import json
import math
import os
import random
import re
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from corpus import Figure

from featlog import Archive
from featlog.archive.provenance import tally
from featlog.errors import FeatlogError
from featlog.model.base import digest
from featlog.model.features import Geometry, Sketch, SolidFeature
from featlog.store.numbers import kept_measures

SUFFIXES = {"freecad": ".FCStd", "openscad": ".scad", "embedded": ".step"}
TOLERANCES = {"freecad": 1e-4, "openscad": 1e-2, "embedded": 1e-4}
# Our field, and FreeCAD's property for it.
PROPERTIES = {
    "extrude": ("length", "Length"),
    "fillet": ("radius", "Radius"),
    "chamfer": ("size", "Size"),
    "hole": ("diameter", "Diameter"),
}
PATIENCE = 600


def sources(corpus):
    for kind, pattern in (("freecad", "*.FCStd"), ("fusion", "*.json"), ("deepcad", "*.json")):
        yield from (p for p in sorted((corpus / kind).rglob(pattern)) if p.name != "truth.json")


def imported(archive, path):
    for entry in archive.exchanges_of(digest(path.read_bytes())):
        if entry.event.direction == "import":
            return archive.part(entry.part, entry.event.revision)
    return archive.import_file(path, f"{path.parent.name}-{path.stem}")


def edit_for(part, fates):
    """One dimension that is a plain number and changes the volume, chosen by the part's name.

    It is chosen from our part alone, but for this: the export must not have said that it is lost.
    """
    if "geometry" in fates.values():
        return None
    choices = []
    for feature in (each for each in part.state.features if fates.get(each.id) == "parametric"):
        if isinstance(feature, Sketch):
            choices += [
                (feature.id, c.name or c.id, c.name or c.id, c.value)
                for c in feature.constraints
                if c.driving and c.active and c.kind != "angle"
            ]
        elif feature.kind in PROPERTIES:
            field, property = PROPERTIES[feature.kind]
            choices.append((feature.id, field, property, getattr(feature, field)))
    choices = [choice for choice in choices if isinstance(choice[3], float) and choice[3]]
    random.Random(round(part.volume)).shuffle(choices)
    for id, field, property, value in choices[:3]:
        try:
            edited = part.edit({f"{id}.{field}": value * 1.05}, dry_run=True)
        except FeatlogError:
            continue
        if abs(edited.volume - part.volume) > 1e-3 * part.volume:
            return {"object": id, "property": property, "value": value * 1.05}, edited
    return None


def volumes(part):
    return {id: each.volume for id, each in part.state.measures.items() if each.volume}


def difference(ours, theirs):
    for id, volume in ours.items():
        found = theirs.get(re.sub(r"[^A-Za-z0-9_]", "_", id), 0.0)
        if not math.isclose(found, volume, rel_tol=TOLERANCES["freecad"]):
            return f"{id} has {found:.7g} there, not {volume:.7g}"
    return ""


def in_freecad(part, path, fates):
    edit, edited = edit_for(part, fates) or (None, None)
    answer, script = path.with_suffix(".answer"), Path(__file__).with_name("exchange_in_freecad.py")
    request = json.dumps({"file": str(path), "edit": edit, "answer": str(answer)})
    answer.unlink(missing_ok=True)
    program = shutil.which(os.environ.get("FEATLOG_FREECAD", "freecadcmd"))
    environment = os.environ | {"REQUEST": request}
    subprocess.run([program, script], env=environment, capture_output=True, timeout=PATIENCE)
    if not answer.exists():
        return {"fault": "FreeCAD crashed on the file"}
    found = json.loads(answer.read_text())
    invalid = found["invalid"] and f"FreeCAD cannot recompute {', '.join(found['invalid'])}"
    result = {"fault": invalid or difference(volumes(part), found["volumes"])}
    if edit:
        fault = found.get("error") or difference(volumes(edited), found["edited"])
        result["edit"] = fault and f"{edit['object']}.{edit['property']}: {fault}"
    return result


def against(ours, theirs, target):
    close = abs(theirs - ours) <= TOLERANCES[target] * ours
    return "" if close else f"it has {theirs:.7g} there, not {ours:.7g}"


def rendered(path, *options):
    mesh = path.with_suffix(".stl")
    mesh.unlink(missing_ok=True)
    command = [os.environ.get("FEATLOG_OPENSCAD", "openscad"), "--export-format", "binstl"]
    subprocess.run([*command, *options, "-o", mesh, path], capture_output=True, timeout=PATIENCE)
    if not mesh.exists():
        return 0.0
    rows = np.frombuffer(mesh.read_bytes(), "3f4,(3,3)f4,u2", offset=84)
    mesh.unlink()
    corners = rows["f1"].astype(float)
    return np.linalg.det(corners - corners.mean((0, 1))).sum() / 6


def in_openscad(part, path, fates):
    """Body by body, as in FreeCAD: rendered together, bodies that overlap would be united."""
    names = re.findall(r'show == "(\w+)"\)', path.read_text())
    if not names:
        return {"fault": against(part.volume, rendered(path), "openscad")}
    measures = {body.id: part.state.measures[body.id] for body in part.state.bodies}
    shown = [body for body in kept_measures(part.state.replace(measures=measures)) if body.volume]
    for name, body in zip(names, shown, strict=True):
        if fault := against(body.volume, rendered(path, "-D", f'show="{name}"'), "openscad"):
            return {"fault": f"{name}: {fault}"}
    return {"fault": ""}


def in_embedded(part, path, fates):
    with tempfile.TemporaryDirectory() as folder, Archive(Path(folder) / "back.db") as archive:
        return {"fault": against(part.volume, archive.import_file(path).volume, "embedded")}


def measured(archive, source, target, folder):
    path = folder / f"{source.parent.name}-{source.stem}{SUFFIXES[target]}"
    result, started = {"features": []}, time.perf_counter()
    try:
        part = imported(archive, source)
        event = part.export(path, target=target)
        result["seconds"] = round(time.perf_counter() - started, 1)
        tried = tally.by_feature(event.attempts)
        fates = {id: tally.fate(attempts) for id, attempts in tried.items()}
        for feature in part.state.features:
            if part.state.outcomes[feature.id].status == "ok":
                first, last = tried[feature.id][0], tried[feature.id][-1]
                # A feature before a whole solid is in the file, but no longer does anything.
                fate = "cut off" if "its effect:" in last.lost else fates[feature.id]
                fate = "geometry here too" if isinstance(feature, Geometry) else fate
                why = f"{last.rewrite}: {first.message or last.lost}"
                result["features"].append(
                    [feature.id, isinstance(feature, SolidFeature), fate, why]
                )
        return result | globals()[f"in_{target}"](part, path, fates)
    except (FeatlogError, subprocess.TimeoutExpired) as error:
        return result | {"fault": str(error)}


def report(target, results, verbose):
    arrived = Figure(f"{target}: parts that arrive with our volume, within {TOLERANCES[target]:g}")
    every = Figure(f"{target}: features, with sketches and datums, that are parametric there")
    solid = Figure(f"{target}: solid features that are parametric there")
    ours = Figure(f"{target}: the same, of those that are parametric here")
    lossless = Figure(f"{target}: all features, with sketches and datums, that lose nothing")
    edits = Figure(f"{target}: edits there that give the volume of the same edit here")
    for name, result in results.items():
        arrived.add(not result["fault"], f"{name}: {result['fault']}")
        for id, is_solid, fate, why in result["features"]:
            lossless.add(fate == "parametric", f"{name}: {id}: {why}")
            counted = [every, solid] if is_solid else [every]
            counted += [ours] if is_solid and fate != "geometry here too" else []
            for figure in counted:
                figure.add(fate in ("parametric", "rewritten"), f"{name}: {id}: {fate}: {why}")
        if "edit" in result:
            edits.add(not result["edit"], f"{name}: {result['edit']}")
    arrived.show()
    every.show(False)
    solid.show(False)
    ours.show(verbose)
    lossless.show(verbose)
    if edits.count:
        edits.show()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=", ".join(SUFFIXES))
    parser.add_argument("--db", help="keep the archive here; files in it are not read again")
    parser.add_argument("--keep", metavar="FOLDER", help="keep the files and results here")
    parser.add_argument("--again", action="store_true", help="redo the kept results that missed")
    parser.add_argument("--only", default="", help="only files whose name matches this pattern")
    parser.add_argument("--sample", type=int, help="only so many files, the same on every run")
    parser.add_argument("-v", "--verbose", action="store_true", help="list the features that miss")
    arguments = parser.parse_args()
    if unknown := set(arguments.targets) - set(SUFFIXES):
        parser.error(f"there is no target {min(unknown)}")
    if not os.environ.get("FEATLOG_CORPUS"):
        parser.error("set FEATLOG_CORPUS to the folder of real files")
    paths = list(sources(Path(os.environ["FEATLOG_CORPUS"])))
    random.Random(0).shuffle(paths)
    paths = [p for p in paths if re.search(arguments.only, str(p))][: arguments.sample]
    with (
        tempfile.TemporaryDirectory() as scratch,
        Archive(arguments.db or Path(scratch) / "corpus.db") as archive,
    ):
        folder = Path(arguments.keep or scratch).resolve()
        folder.mkdir(exist_ok=True)
        for target in arguments.targets or ("freecad", "openscad"):
            results = {}
            for path in paths:
                kept = folder / f"{path.parent.name}-{path.stem}.{target}.json"
                result = json.loads(kept.read_text()) if kept.exists() else None
                if not result or (arguments.again and (result["fault"] or result.get("edit"))):
                    result = measured(archive, path, target, folder)
                    kept.write_text(json.dumps(result))
                results[path.stem] = result
            report(target, results, arguments.verbose)


if __name__ == "__main__":
    main()
