"""Checks the chains, the blobs and the checkpoints. Memory does not grow with the archive."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby

import sqlalchemy as sa

from featlog.errors import InputError, IntegrityError
from featlog.store.blobs import Blobs, missing
from featlog.store.log import Record, records
from featlog.store.schema import checkpoints, events, parts
from featlog.store.stream import Stream

_MOST_PROBLEMS = 100
_BATCH = 2000

# A part, and the number and hash of its last event.
Head = tuple[str, int, str]


@dataclass
class Audit:
    """`head` stands for all that was checked: a part's last hash, or a hash over every part's."""

    parts: int = 0
    events: int = 0
    blobs: int = 0
    head: str = ""
    # The first hundred.
    problems: list[str] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        return not self.problems

    def fault(self, problem: str) -> None:
        if len(self.problems) < _MOST_PROBLEMS and problem not in self.problems:
            self.problems.append(problem)


class _Auditor:
    def __init__(self, connection: sa.Connection, part: str | None, head: str | None) -> None:
        self.connection, self.part, self.sought = connection, part, head
        self.report = Audit()
        self.blobs = Blobs()
        self.needed: dict[str, str] = {}

    def chain(self, name: str, chain: Iterable[Record]) -> Head:
        seq, hash = 0, ""
        stream: Stream | None = Stream(name)
        for record in chain:
            self.report.events += 1
            if record.hash == self.sought:
                self.sought = None
            try:
                if problem := record.break_after(seq, hash):
                    raise IntegrityError(problem)
                self.needed |= dict.fromkeys(record.event().blobs(), name)
                if stream:
                    stream.take(record)
            except IntegrityError as error:
                self.report.fault(str(error))
                stream = None
            seq, hash = record.seq if isinstance(record.seq, int) else seq + 1, record.hash
            if len(self.needed) > _BATCH:
                self.needed_blobs()
        if stream:
            self.tail(stream)
        return name, seq, hash

    def tail(self, stream: Stream) -> None:
        last = stream.revisions.get(len(stream.revisions))
        if last is None or last.seq + last.events > stream.seq:
            self.report.fault(f"{stream.part}: its last revision is cut short")

    def needed_blobs(self) -> None:
        absent = missing(self.connection, self.needed)
        for digest in absent:
            self.report.fault(f"{self.needed.pop(digest)}: blob {digest[:12]} is missing")
        if self.part:
            self.report.blobs += len(self.needed)
            for digest in self.needed:
                try:
                    self.blobs.load(self.connection, digest)
                except IntegrityError as error:
                    self.report.fault(f"{self.part}: {error}")
        self.needed.clear()

    def only(self, table: sa.Table) -> list[sa.ColumnElement[bool]]:
        return [table.c.part == self.part] if self.part else []

    def listed_heads(self) -> None:
        """The parts list remembers each head, which shows up a tail that was cut off by mistake."""
        same = (events.c.part == parts.c.part, events.c.seq == parts.c.seq)
        gone = ~sa.exists().where(*same, events.c.hash == parts.c.hash)
        query = sa.select(*parts.c["part", "seq"]).where(gone, *self.only(parts))
        for name, seq in self.connection.execute(query.limit(_MOST_PROBLEMS)):
            self.report.fault(f"{name}: its log once reached event {seq}, which is gone or changed")

    def unlisted(self) -> None:
        """A part that the list lacks would be left out of searches and of work on all parts."""
        listed = sa.exists().where(parts.c.part == events.c.part)
        query = sa.select(events.c.part).where(events.c.seq == 1, ~listed, *self.only(events))
        for name in self.connection.scalars(query.limit(_MOST_PROBLEMS)):
            self.report.fault(f"{name}: the parts list lacks it; `featlog reindex` rebuilds that")

    def checkpoints(self) -> None:
        query = sa.select(*checkpoints.c["part", "revision"]).where(*self.only(checkpoints))
        rows = self.connection.execute(
            query.order_by(checkpoints.c.part).execution_options(yield_per=500)
        )
        for name, group in groupby(rows, lambda row: row.part):
            stream, numbers = Stream(name), {row.revision for row in group}
            try:
                stream.refresh(self.connection)
                wanted = stream.ancestors(*(numbers & stream.revisions.keys()))
                for revision, state in stream.states(self.connection, wanted):
                    number = revision.revision
                    if number in numbers and stream.checkpoint(self.connection, number) != state:
                        self.report.fault(
                            f"{name}: the checkpoint of revision {number} differs from the log; "
                            "`featlog reindex` rebuilds it"
                        )
            except IntegrityError as error:
                self.report.fault(str(error))

    def kept_heads(self, heads: Iterable[Head]) -> None:
        query = sa.select(events.c.hash).filter_by(part=sa.bindparam("p"), seq=sa.bindparam("s"))
        for name, seq, hash in heads:
            wanted = self.part in (None, name)
            if wanted and self.connection.scalar(query, {"p": name, "s": seq}) != hash:
                self.report.fault(f"{name}: the kept head, event {seq}, is gone or changed")


def audit(
    connection: sa.Connection,
    part: str | None = None,
    *,
    head: str | None = None,
    heads: Iterable[Head] = (),
    seen: Callable[[Head], None] | None = None,
) -> Audit:
    """`head` and `heads` were kept from an earlier audit. `seen` is told of each part's head."""
    auditor = _Auditor(connection, part, head)
    report, total = auditor.report, hashlib.sha256()
    for name, chain in groupby(records(connection, *auditor.only(events)), lambda r: r.part):
        found = auditor.chain(name, chain)
        report.parts += 1
        total.update(f"{found[2]}\n".encode())
        report.head = found[2]
        if seen:
            seen(found)
    auditor.needed_blobs()
    if part is None:
        report.head = total.hexdigest()
        for problem in auditor.blobs.check_all(connection):
            report.blobs += 1
            if problem:
                report.fault(problem)
    auditor.listed_heads()
    auditor.unlisted()
    auditor.checkpoints()
    auditor.kept_heads(heads)
    if auditor.sought not in (None, report.head):
        whole = "" if part else " (an archive's own head holds only until the archive grows)"
        report.fault(f"the kept head {auditor.sought} is not in the log{whole}")
    return report


def parse_heads(lines: Iterable[str], name: str) -> Iterator[Head]:
    """Lines of `HASH SEQ PART`."""
    for number, line in enumerate(lines, 1):
        if line.strip():
            try:
                hash, seq, part = line.rstrip("\r\n").split(" ", 2)
                yield part, min(int(seq), 2**31 - 1), hash
            except ValueError:
                raise InputError(f"{name}: line {number} is not `HASH NUMBER PART`") from None
