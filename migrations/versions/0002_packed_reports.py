"""Compressed reports, and what a poller needs to know without reading one."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    for name, kind in (("report_revision", sa.BigInteger), ("busy_seconds", sa.Double)):
        op.add_column("jobs", sa.Column(name, kind, nullable=False, server_default="0"))
    op.add_column("jobs", sa.Column("obstacle", sa.Text))
    op.create_index("ix_jobs_finished_at", "jobs", ["finished_at"])
    op.add_column("documents", sa.Column("packed_report", sa.LargeBinary))
