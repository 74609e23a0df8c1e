"""The corpus's Fusion 360, DeepCAD, STEP and IGES files. Run by `corpus.py sources`."""

import csv
import json
import math

from corpus import TOLERANCE, Figure

from featlog.errors import FeatlogError


def imported(archive, paths, only, figure, prefix):
    for path in sorted(path for path in paths if only in path.name):
        try:
            name = f"{prefix}/{path.stem}"
            archive.import_file(path, name)
        except FeatlogError as error:
            figure.add(False, str(error))
        else:
            yield path, archive.part(name)


def fault(part):
    """Why it is no parametric rebuild; empty if it is."""
    faults = [f"{id}: {part.state.outcomes[id].message}" for id in part.state.broken()]
    faults += [f"{c.feature}: {c.message}" for c in part.verify().checks if not c.ok]
    return "; ".join(faults) or ("" if part.volume > 0 else "no solid")


def attempts(part):
    return [attempt for entry in part.exchanges() for attempt in entry.event.attempts]


def total(part, what):
    return sum(getattr(body, what) for body in part.bodies)


def add_forms(part, name, figure):
    for item in part.state.features:
        if not item.suppressed:
            figure.add(item.form == "parametric", f"{name}: {item.id}: {'; '.join(item.losses)}")


def fusion(corpus, archive, only):
    files = Figure("Fusion 360 files that match the recorded volume and area")
    extrudes = Figure("Their extrusions that verify against the recorded face points")
    forms = Figure("Their features that are parametric")
    edits = Figure("Their lengths that can be made 5% longer")
    for path, part in imported(archive, (corpus / "fusion").glob("*.json"), only, files, "fusion"):
        recorded = json.loads(path.read_bytes())["properties"]
        pairs = [(total(part, k), recorded[k] * 10**n) for k, n in (("volume", 3), ("area", 2))]
        same = all(math.isclose(*pair, rel_tol=TOLERANCE) for pair in pairs)
        files.add(same and not fault(part), f"{path.stem}: {fault(part) or pairs}")
        for id, attempt in {attempt.feature: attempt for attempt in attempts(part)}.items():
            extrudes.add(attempt.outcome == "verified", f"{path.stem}: {id}: {attempt.message}")
        add_forms(part, path.stem, forms)
        for name, parameter in part.state.parameters.items():
            if parameter.value.endswith("mm"):
                try:
                    part.edit({name: f"1.05 * {parameter.value}"}, dry_run=True)
                    edits.add(True, "")
                except FeatlogError as error:
                    edits.add(False, f"{path.stem}: {name}: {error}")
    return files, extrudes, forms, edits


def deepcad(corpus, archive, only):
    files = Figure("DeepCAD histories that rebuild")
    boxes = Figure("Those that give the recorded box")
    forms = Figure("Their features that are parametric")
    paths = (corpus / "deepcad").glob("*.json")
    for path, part in imported(archive, paths, only, files, "deepcad"):
        files.add(not (why := fault(part)), f"{path.stem}: {why}")
        for last in attempts(part)[-1:]:
            boxes.add(last.outcome == "verified", f"{path.stem}: {last.message}")
        add_forms(part, path.stem, forms)
    return files, boxes, forms


def neutral(corpus, archive, only):
    files = Figure("STEP and IGES files that import")
    solids = Figure("Those with Open CASCADE's solids and area, of those where it reads solids")
    sewn = Figure("Those of loose faces that are sewn into solids, of those that it can close")
    with open(corpus / "neutral" / "BASELINE.tsv", newline="") as table:
        rows = {row["file"]: row for row in csv.DictReader(table, delimiter="\t")}
    paths = (corpus / "neutral" / file for file in rows)
    for path, part in imported(archive, paths, only, files, "neutral"):
        files.add(True, "")
        row, area, count = rows[path.name], total(part, "area"), len(part.bodies)
        same = math.isclose(area, float(row["area_mm2"]), rel_tol=TOLERANCE)
        miss = f"{path.name}: {count} solids of {area:.7g} mm², against {row['area_mm2']}"
        if any(item.kind == "binder" for item in part.state.features):
            miss += ", which counts its loose faces"
        if int(row["solids"]):
            solids.add(same and count == int(row["solids"]), miss)
        elif not int(row["free_edges_sew_1e-1mm"]):
            sewn.add(same, miss)
    return files, solids, sewn


def report(corpus, archive, only):
    for section in (fusion, deepcad, neutral):
        for figure in section(corpus, archive, only):
            figure.show()
