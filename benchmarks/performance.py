"""Times regeneration, storage and start-up, each beside its peer in the same run.

Usage: FEATLOG_CORPUS=... python benchmarks/performance.py [SECTION...] [-v]
Sections: plate, growth, edits, replay, shortcuts, storage, commands, sweep. Needs freecadcmd.
"""

import compileall
import contextlib
import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path
from statistics import median

import psutil

import featlog
from featlog import Archive, build
from featlog.errors import FeatlogError
from featlog.replay.engine import shared_engine

FOLDER = Path(tempfile.mkdtemp(prefix="featlog-performance-"))
os.environ["FEATLOG_CACHE"] = str(FOLDER / "cache")
DEPTHS = [4.0, 5.0, 6.0, 7.0]


def seconds(action):
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


@contextlib.contextmanager
def freecad():
    """A function that puts one job to a running FreeCAD."""
    (listens, asks), (hears, tells) = os.pipe(), os.pipe()
    command = ["freecadcmd", Path(__file__).with_name("performance_in_freecad.py")]
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    environment = os.environ | {"PIPES": f"{listens} {tells}"}
    process = subprocess.Popen(command, env=environment, pass_fds=(listens, tells), **quiet)
    os.close(listens)
    os.close(tells)
    with process, open(asks, "w") as questions, open(hears) as answers:

        def ask(**job):
            print(json.dumps(job), file=questions, flush=True)
            return json.loads(answers.readline())

        yield ask


def in_turns(ask, part, address, values):
    """Our median and FreeCAD's, after a first edit. Taking turns evens out the machine's drift."""
    pairs = [
        (seconds(lambda v=value: part.edit({address: v})), ask(address=address, value=value))
        for value in values
    ]
    return tuple(map(median, zip(*pairs[1:], strict=True)))


def layout(count):
    """A 200 x 130 plate and the boxes of its pockets."""
    columns = round(math.sqrt(count * 5 / 3))
    dx, dy = 200 / columns, 130 / math.ceil(count / columns)
    cells = (divmod(index, columns) for index in range(count))
    return (200, 130), [((c + 0.25) * dx, (r + 0.25) * dy, dx / 2, dy / 2) for r, c in cells]


@cache
def plate_part(count):
    size, pockets = layout(count)
    features = [
        build.sketch("Outline", build.rectangle(*size)),
        build.extrude("Plate", "Outline", 10),
    ]
    for index, (x, y, width, height) in enumerate(pockets, 1):
        drawn = build.rectangle(width, height, at=(x, y))
        features.append(build.sketch(f"Sketch{index}", drawn, on=build.face(label="Plate.end")))
        features.append(build.cut(f"Pocket{index}", f"Sketch{index}", 3))
    return Archive(FOLDER / f"plate{count}.db").create("plate", features)


def edit_time(part, address, values):
    """The median of stored edits after a first one, which warms the process."""
    return median([seconds(lambda v=value: part.edit({address: v})) for value in values][1:])


def plate():
    with freecad() as ask:
        ask(plate=layout(60))
        ours, theirs = in_turns(ask, plate_part(60), "Pocket6.length", DEPTHS)
        head = plate_part(60).archive.part("plate")
        assert math.isclose(head.volume, ask(volume="Body"), rel_tol=1e-9)
    times = f"{ours * 1e3:.1f} ms against FreeCAD's {theirs:.2f} s"
    print(f"plate edit, 60 pockets: {times}: {theirs / ours:.0f} times faster")
    with_solid = seconds(lambda: head.edit({"Pocket6.length": 8}).export(FOLDER / "plate.stl"))
    print(f"  with the whole solid built and exported as STL: {with_solid * 1e3:.0f} ms")


def growth():
    def resident():
        family = [psutil.Process(), *psutil.Process().children()]
        return sum(process.memory_info().rss for process in family)

    found = []
    for count in (60, 600):
        shared_engine().close()
        part = plate_part(count)
        found.append(
            (edit_time(part, "Pocket6.length", [2 + n / 4 for n in range(12)]), resident())
        )
    (small, low), (large, high) = found
    print(
        f"600 pockets against 60: time {large / small:.1f} times ({large * 1e3:.0f} ms), ", end=""
    )
    print(f"memory {high / low:.2f} times ({high / 1e6:.0f} MB, both processes)")


def corpus_edits():
    corpus = Path(os.environ["FEATLOG_CORPUS"]) / "freecad"
    for name, truth in json.loads((corpus / "truth.json").read_text()).items():
        for edit in truth.get("freecad_0.20", {}).get("edits", []):
            address, value = edit["edit"].split("=")
            yield corpus / name, address, float(value)


@cache
def archived(file):
    with Archive(FOLDER / f"{file.stem}.db") as archive:
        return archive.import_file(file).part


def imported(file, label):
    """The part, in an archive of its own."""
    name = archived(file)
    return Archive(shutil.copy(FOLDER / f"{file.stem}.db", FOLDER / f"{label}.db")).part(name)


def near(value, count):
    return [value * (1 + 2e-4 * step) for step in range(count)]


def each_edit(label, measure):
    """`measure(part, address, value)` for each edit in truth.json that regenerates here."""
    found = {}
    for index, (file, address, value) in enumerate(corpus_edits()):
        part = imported(file, f"{label}{index}")
        try:
            found[file, address, value] = measure(part, address, value)
        except FeatlogError as error:
            print(f"  left out: {file.name} {address}: {error}"[:160])
        part.archive.close()
    return found


def edits():
    files = {archived(file): str(file) for file, _, _ in corpus_edits()}

    def both(part, address, value):
        ask(file=files[part.part])
        return in_turns(ask, part, address, near(value, 6))

    with freecad() as ask:
        times = each_edit("edit", both)
    if "-v" in sys.argv:
        for (file, address, _), (ours, theirs) in times.items():
            print(f"  {file.stem} {address}: {ours * 1e3:.0f} and {theirs * 1e3:.0f} ms")
    ratios = sorted(theirs / ours for ours, theirs in times.values())
    ours, theirs = (median(side) * 1e3 for side in zip(*times.values(), strict=True))
    spread = f"from {ratios[0]:.2f} to {ratios[-1]:.1f}; medians {ours:.0f} and {theirs:.0f} ms"
    print(f"corpus edits ({len(ratios)}): median {median(ratios):.2f} times as fast as FreeCAD")
    print(f"  {spread}")


def replay():
    from performance_replay import ratio

    os.environ["FEATLOG_CACHE"] = "off"
    ours, bare = ratio(plate_part(60))
    print(f"full replay over bare kernel calls: plate {ours / bare:.2f}", end="")
    files = dict.fromkeys(file for file, _, _ in corpus_edits())
    pairs = [ratio(imported(file, f"replay{index}")) for index, file in enumerate(files)]
    total = sum(a for a, _ in pairs) / sum(b for _, b in pairs)
    print(
        f"; {len(pairs)} corpus parts: median {median(a / b for a, b in pairs if b):.2f}, ", end=""
    )
    print(f"in total {total:.2f}")
    os.environ["FEATLOG_CACHE"] = str(FOLDER / "cache")


def shortcuts():
    def same(part, address, value):
        edited = part.edit({address: value})
        fresh = shared_engine().regenerate(edited.state, edited.read_blob)
        read = lambda digest: json.loads(fresh.blobs.get(digest) or edited.read_blob(digest))  # noqa: E731
        labels = [
            [read(o.snapshot).get(key) for o in state.outcomes.values() if o.snapshot]
            for state in (edited.state, fresh.state)
            for key in ("made", "removed")
        ]
        names = fresh.state.features == edited.state.features and labels[:2] == labels[2:]
        return names and edited.verify().ok

    found = each_edit("shortcut", same)
    print("corpus edits with the names and snapshots of a replay from nothing: ", end="")
    print(f"{sum(found.values())} of {len(found)}")
    for (file, address, _), agrees in found.items():
        if not agrees:
            print(f"  differs: {file.name} {address}")


def storage():
    ratios, seen = [], set()
    for index, (file, address, value) in enumerate(corpus_edits()):
        if file in seen:
            continue
        part = imported(file, f"storage{index}")
        try:
            for each in near(value, 100):
                part.edit({address: each})
        except FeatlogError:
            continue
        seen.add(file)
        part.archive.close()
        stored = sum(path.stat().st_size for path in FOLDER.glob(f"storage{index}.db*"))
        ratios.append(stored / (100 * file.stat().st_size))
    print(f"100 revisions against 100 FCStd files ({len(ratios)} parts): ", end="")
    print(f"median {median(ratios):.1%}, from {min(ratios):.1%} to {max(ratios):.1%}")


def commands():
    def run(arguments):
        command = [sys.executable, *arguments]
        return seconds(lambda: subprocess.run(command, capture_output=True, check=True))

    # As an installed package is, and as the peer is.
    compileall.compile_dir(Path(featlog.__file__).parent, quiet=1)
    file, address, value = next(corpus_edits())
    name = imported(file, "commands").edit({address: value}).part
    lines = [("log", name), ("show", name), ("diff", f"{name}@1", f"{name}@2")]
    ours = [("-m", "featlog", "--db", str(FOLDER / "commands.db"), *line) for line in lines]
    rounds = [[run(each) for each in (("-c", "import OCP"), *ours)] for _ in range(15)]
    for index, line in enumerate(lines, 1):
        took, ratio = median(r[index] for r in rounds), median(r[index] / r[0] for r in rounds)
        print(f"{line[0]}: {took:.2f} s, {ratio:.2f} of `import OCP`")


def sweep():
    file, address, value = next(corpus_edits())
    part = imported(file, "sweep")
    one, two = (
        seconds(lambda n=n: part.sweep({address: near(value, 400)}, jobs=n)) for n in (1, 2)
    )
    print(f"sweep of 400 variants: {one:.1f} s on one core, {one / two:.2f} times faster on two")


SECTIONS = [plate, growth, edits, replay, shortcuts, storage, commands, sweep]

if __name__ == "__main__":
    for section in SECTIONS:
        if section.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            section()
            sys.stdout.flush()
