"""Repair rates, read-back and speed on the corpus: python -m benchmarks.repair [NAME...]

A faulty face counts as repaired only if Open CASCADE, reading the output, finds its loops closed
and rightly oriented as written, with both kinds of curve, and its area within 0.1% of the truth,
and if a second repair finds it sound.
"""

import argparse
import os
import sys
import time
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
from OCP.BRep import BRep_Builder
from OCP.BRepBuilderAPI import BRepBuilderAPI_Copy
from OCP.TopoDS import TopoDS_Compound

from benchmarks.repair_oracle import Reading, centroid, to_iges, to_step, volume
from benchmarks.repair_seeds import KINDS, UNSOLVED, seed
from featlog.repair import repair

AREA, RATE, SLOWER = 1e-3, 0.995, 5.0
SUFFIXES = (".igs", ".iges", ".stp", ".step")


def near(area, truths):
    return any(abs(area - truth) <= AREA * abs(truth) for truth in truths)


class Score:
    def __init__(self, keep):
        self.keep = keep
        self.faulty, self.repaired = defaultdict(Counter), defaultdict(Counter)
        self.counts, self.failures = Counter(), []

    def fail(self, what, name, detail, data):
        self.counts[what] += 1
        self.failures.append(f"{name}: {what}: {detail}")
        print(self.failures[-1], flush=True)
        if self.keep:
            (self.keep / name.replace(" ", "_")).write_bytes(data)

    def check(self, group, name, data, sound, seeded=None, others=()):
        """Repairs a file and scores it against a `sound` reading; `others` are more true areas."""
        truth = sound.areas
        output, report = repair(data, name)
        again, second = repair(output, name)
        self.counts["files"] += 1
        if again != output:
            self.fail("changed by a second repair", name, dict(second.faults), data)
        reading = Reading(output)
        areas = reading.areas
        if reading.valid_solids() < sound.valid_solids():
            self.fail("solids made invalid", name, "", data)
        # A bare surface gets a new entity round it, numbered after all the old ones.
        new = iter(key for key in areas if key not in truth and reading.entities[key])
        unsettled = {face.face for face in second.faces if face.faults}
        for face in report.faces:
            if face.face not in truth:
                self.counts["faces that Open CASCADE does not read in the input"] += 1
                continue
            key = face.face if face.face in areas else next(new, None)
            kinds = [fault.value for fault in face.faults]
            if seeded is not None:
                kinds = [seeded[face.face][0]] if face.face in seeded else []
            problem = None
            self.counts["faces"] += 1
            if key not in areas:
                problem = "lost", ""
            elif not near(areas[key], [truth[face.face], *others]):
                problem = "area changed", f"{truth[face.face]:.6g} to {areas[key]:.6g}"
            elif face.status == "unmended":
                problem = "unmended", face.reason
            elif face.faults and (defect := reading.defect(key)):
                problem = "still faulty", defect
            elif key in unsettled:
                problem = "still faulty", "by our own second assessment"
            if problem:
                cause = (seeded or {}).get(face.face, "")
                detail = (
                    f"{face.face} {face.surface} {cause} {list(map(str, face.faults))} {problem[1]}"
                )
                self.fail(problem[0], name, detail, data)
            if kinds:
                beyond = ["more than no-parameter-curve"] * (kinds != ["no-parameter-curve"])
                for kind in (*kinds, *beyond, "all"):
                    self.faulty[group][kind] += 1
                    self.repaired[group][kind] += not problem
                self.counts["guessed"] += face.status == "guessed"
                self.counts["seeded within tolerance"] += face.status == "sound"
        return reading

    def convert(self, name, data, reading, truth):
        """Into the other format: the same faces, and the same solids in the same places."""
        output, _ = repair(data, name, "iges" if reading.step else "step")
        self.counts["conversions"] += 1
        if repair(output, name)[0] != output:
            self.fail("changed by a second repair", f"{name} converted", "", output)
        back = Reading(output)
        if back.valid_solids() < reading.valid_solids():
            self.fail("solids made invalid in conversion", name, "", data)
        areas = sorted(back.areas.values())
        if len(areas) < len(truth):
            self.fail("lost in conversion", name, f"{len(truth)} to {len(areas)} faces", data)
        for key, area in truth.items():
            at = int(np.searchsorted(areas, area))
            if not near(area, areas[max(at - 1, 0) : at + 1]):
                self.fail("area changed in conversion", name, f"{key} {area:.6g}", data)
        before, after = volume(reading.shape), volume(back.shape)
        if not before:
            return
        moved = np.abs(centroid(reading.shape) - centroid(back.shape)).max()
        if not near(after, [before]) or moved > AREA * abs(before) ** (1 / 3):
            self.fail("solids changed in conversion", name, f"{before:.6g} to {after:.6g}", data)

    def rate(self):
        faulty, repaired = (sum(c["all"] for c in t.values()) for t in (self.faulty, self.repaired))
        return repaired / max(faulty, 1)

    def show(self):
        groups = list(self.faulty)
        seen = {kind for counts in self.faulty.values() for kind in counts}
        last = ["more than no-parameter-curve", "all"]
        kinds = [*KINDS, *UNSOLVED, *sorted(seen - {*KINDS, *UNSOLVED, *last}), *last]
        print(f"| Fault | {' | '.join(groups)} |\n|{' --- |' * (len(groups) + 1)}")
        for kind in kinds:
            pairs = [(self.repaired[group][kind], self.faulty[group][kind]) for group in groups]
            cells = [f"{done}/{of} ({done / of:.1%})" if of else "" for done, of in pairs]
            print(f"| {kind} | {' | '.join(cells)} |")
        print(
            f"\nRepaired: {self.rate():.2%}",
            *(f"{k}: {n}" for k, n in self.counts.items()),
            sep="\n",
        )


def rates(paths, score, random_seed, parts):
    for path in paths:
        data, name = path.read_bytes(), path.name
        print(f"[{time.process_time():.0f} s] {name}", file=sys.stderr, flush=True)
        reading = Reading(data)
        truth = reading.areas
        hosts = [(name, score.check("Corpus", name, data, reading))]
        if "convert" in parts:
            score.convert(name, data, reading, truth)
        for brep in (False, True) if reading.step and "iges" in parts else ():
            written, label = to_iges(reading.shape, brep), f"{name} as IGES {186 if brep else 144}"
            # Where Open CASCADE misreads its own IGES, the STEP file says what is true.
            group, others = "Written by Open CASCADE", truth.values()
            hosts.append(
                (label, score.check(group, label, written, Reading(written), None, others))
            )
        for label, sound in hosts if "seeds" in parts else ():
            broken, seeded = seed(sound.data, label, f"{random_seed} {label}")
            score.check("Seeded", f"{label} seeded", broken, sound, seeded)


def _copies(shape, count):
    whole, builder = TopoDS_Compound(), BRep_Builder()
    builder.MakeCompound(whole)
    for _ in range(count):
        builder.Add(whole, BRepBuilderAPI_Copy(shape).Shape())
    return whole


def speed(paths):
    """Processor time of a repair over that of Open CASCADE's reading. Short runs are made twice."""
    source = max(paths, key=lambda path: path.read_bytes().count(b"ADVANCED_FACE"))
    reading = Reading(source.read_bytes())
    once = -(-1000 // reading.faces())
    print(f"\nCopies of {source.name}\n| Format | Faces | Times Open CASCADE | ms a face |")
    print("| --- | --- | --- | --- |")
    good = True
    for label, write in {
        "STEP, model-space curves only": lambda shape: to_step(shape, pcurves=False),
        "IGES 144": to_iges,
        "IGES 144, model-space curves only": lambda shape: to_iges(shape, pcurves=False),
        "IGES 186": lambda shape: to_iges(shape, brep=True),
    }.items():
        each = []
        for copies in (once, 4 * once):
            data, ours, theirs = write(_copies(reading.shape, copies)), [], []
            for _ in range(2 if copies == once else 1):
                start = time.process_time()
                faces = len(repair(data, label)[1].faces)
                ours.append(time.process_time() - start)
                theirs.append(Reading(data).seconds)
            each.append(min(ours) / faces)
            print(f"| {label} | {faces} | {min(ours) / min(theirs):.1f} | {each[-1] * 1e3:.1f} |")
            good &= min(ours) <= SLOWER * min(theirs)
        good &= each[1] < 1.5 * each[0]
    return good


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only files whose names hold one of these")
    parser.add_argument("--parts", default="corpus,convert,iges,seeds,speed")
    parser.add_argument("--seed", default="1")
    parser.add_argument("--keep", type=Path, help="a folder for the inputs that fail")
    options = parser.parse_args()
    if "FEATLOG_CORPUS" not in os.environ:
        parser.error("set FEATLOG_CORPUS to the folder of real files")
    paths = [
        path
        for path in sorted(Path(os.environ["FEATLOG_CORPUS"], "neutral").iterdir())
        if path.suffix.lower() in SUFFIXES
        if not options.names or any(name in path.name for name in options.names)
    ]
    parts, good = options.parts.split(","), True
    if parts != ["speed"]:
        score = Score(options.keep)
        rates(paths, score, options.seed, parts)
        score.show()
        harm = [
            what for what in score.counts if what.startswith(("lost", "area", "changed", "solids"))
        ]
        good = score.rate() >= RATE and not harm
    if "speed" in parts:
        good &= speed(paths)
    return 0 if good else 1


if __name__ == "__main__":
    sys.exit(main())
