"""verify, audit, bundle, restore and reindex."""

import json
from collections import Counter
from typing import TYPE_CHECKING, Any

import click

from featlog.cli import common
from featlog.cli.common import command, emit, open_archive, progress, say, table, warn, when
from featlog.errors import IntegrityError

if TYPE_CHECKING:
    from featlog.archive.reading import Entry
    from featlog.store.bundle import Carried


@command()
@click.argument("parts", nargs=-1, metavar="PART...")
@click.option("--all", "everything", is_flag=True, help="Every part.")
@common.parallel
def verify(parts: tuple[str, ...], everything: bool, **pool: Any) -> None:
    """Regenerate from the events alone, and compare every feature with its stored snapshot."""
    if bool(parts) == everything:
        raise click.UsageError("give parts, or --all")
    archive, single = open_archive(), len(parts) == 1
    with progress(batch=not single) as bar:
        if single and not pool["scheduler"]:
            results = [archive.part(parts[0]).verify(progress=bar)]
        else:
            results = archive.verify(parts or None, progress=bar, **pool)
    ok = all(result.ok for result in results)
    if not emit(results[0] if single else {"ok": ok, "parts": results}):
        for result in results:
            failed = [check for check in result.checks if not check.ok]
            verdict = f"{len(result.checks) - len(failed)} of {len(result.checks)} checks pass"
            say(f"{result.part}@{result.revision}: {result.error or verdict}")
            for check in failed:
                say(f"  {check.feature}: {check.message}")
    if not ok:
        names = [result.part for result in results if not result.ok]
        raise IntegrityError(f"verification failed for {', '.join(names[:5])}")


def _print_exchange(entry: "Entry", every_attempt: bool) -> None:
    event = entry.event
    system = f"{event.system} {event.system_version}".strip()
    say()
    what = f"{event.direction}, revision {event.revision}, {system}"
    say(f"{when(entry.time)}  {what}, by {entry.author}")
    for way, records in (("from", event.inputs), ("to", event.outputs)):
        for file in records:
            say(f"  {way} {file.name}  sha256 {file.digest}")
    for key, value in event.configuration.items():
        say(f"  {key}: {value}")
    for note in event.notes:
        say(f"  {note}")
    if outcomes := Counter(attempt.outcome for attempt in event.attempts):
        say(f"  attempts: {', '.join(f'{number} {name}' for name, number in outcomes.items())}")
    notable = {a.feature for a in event.attempts if a.outcome != "verified" or a.lost}
    table(
        ("feature", "rewrite", "outcome", "volume error", "distance", "lost", "message"),
        [
            (
                a.feature,
                a.rewrite,
                a.outcome,
                a.check and a.check.volume_error,
                a.check and a.check.distance,
                a.lost,
                a.message,
            )
            for a in event.attempts
            if every_attempt or a.feature in notable
        ],
    )


@command()
@click.argument("part", required=False)
@click.option("--head", metavar="HASH", help="A head kept from an earlier audit.")
@click.option("--heads", metavar="FILE", help="Heads kept by --save-heads.")
@click.option("--save-heads", metavar="FILE", help="If all is well, write every part's head.")
@click.option("--attempts", is_flag=True, help="List the attempts that went well too.")
def audit(part: str | None, attempts: bool, **heads: Any) -> None:
    """Check that no event or blob was changed, removed or reordered. For a PART, show provenance.

    Only a head that is kept elsewhere can prove that the log was not cut short or rewritten whole.
    """
    archive = open_archive()
    with progress(batch=True) as bar:
        report = archive.audit(part, progress=bar, **heads)
    trail = archive.part(part).exchanges() if part and report.ok else []
    if not emit({"ok": report.ok, **report.__dict__, "exchanges": trail}):
        counts = f"parts {report.parts}, events {report.events}, blobs {report.blobs}"
        say(f"{'intact' if report.ok else 'DAMAGED'}: {counts}")
        say(f"head {report.head}")
        for entry in trail:
            _print_exchange(entry, attempts)
    for problem in report.problems[1:]:
        warn(f"featlog: {problem}")
    if not report.ok:
        raise IntegrityError(report.problems[0])


def _print_carried(verb: str, count: "Carried") -> None:
    if not emit(count):
        say(f"{verb}: parts {count.parts}, events {count.events}, blobs {count.blobs}")


@command()
@click.argument("parts", nargs=-1, metavar="[PART]...")
@click.option("-o", "--output", required=True, metavar="FILE")
def bundle(parts: tuple[str, ...], output: str) -> None:
    """Write parts, by default all, with their whole history to one file. This is the backup."""
    with progress(batch=True) as bar:
        count = open_archive().bundle(output, parts or None, progress=bar)
    _print_carried("bundled", count)


@command()
@click.argument("file")
def restore(file: str) -> None:
    """Add what a bundle holds and the archive lacks, with the same hashes: all of it or nothing."""
    with progress(batch=True) as bar:
        count = open_archive().restore(file, progress=bar)
    _print_carried("added", count)


@command()
def reindex() -> None:
    """Drop the parts list, the search index and the checkpoints, and rebuild them from the log."""
    with progress(batch=True) as bar:
        count = open_archive().reindex(progress=bar)
    if not emit({"parts": count}):
        say(f"indexed: parts {count}")


@command()
@click.argument("of", type=click.Choice(["part", "events"]))
def schema(of: str) -> None:
    """Print the JSON Schema of featlog's JSON part file, or of each type of event's payload."""
    from pydantic.json_schema import models_json_schema

    from featlog.exchange.native import Document
    from featlog.model.events import EVENT_TYPES

    if of == "part":
        found = Document.model_json_schema()
    else:
        places, found = models_json_schema([(kind, "validation") for kind in EVENT_TYPES.values()])
        found["properties"] = {name: places[k, "validation"] for name, k in EVENT_TYPES.items()}
    click.echo(json.dumps(found, indent=2))
