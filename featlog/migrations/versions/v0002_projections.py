"""The projections: the parts list, the search index, files by hash, and checkpoints."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def _table(table: str, keys: int, *, rowid: bool = False, **columns: Any) -> None:
    op.create_table(
        table,
        *(
            sa.Column(name, kind, nullable=name == "number", autoincrement=False)
            for name, kind in columns.items()
        ),
        sa.PrimaryKeyConstraint(*list(columns)[:keys]),
        sqlite_with_rowid=rowid,
    )


def upgrade() -> None:
    text, whole, real = sa.Text, sa.Integer, sa.Double
    _table(
        "parts", 1, part=_NAME, seq=whole, hash=text, revision=whole, features=whole, volume=real,
        time=text,
    )  # fmt: skip
    _table(
        "facts", 3, part=_NAME, owner=_NAME, item=whole, facet=_NAME, name=_NAME, text=_NAME,
        number=real, computed=sa.Boolean,
    )  # fmt: skip
    _table("files", 3, digest=_NAME, part=_NAME, seq=whole)
    _table("checkpoints", 2, rowid=True, part=_NAME, revision=whole, state=sa.LargeBinary)
    for index, columns, where in (
        ("facts_by_text", ["facet", "name", "text", "part"], sa.text("facet != 'value'")),
        ("facts_by_number", ["facet", "name", "number"], sa.text("number IS NOT NULL")),
        ("facts_computed", ["part", "owner", "computed"], sa.column("computed") == sa.true()),
    ):
        op.create_index(index, "facts", columns, sqlite_where=where, postgresql_where=where)
