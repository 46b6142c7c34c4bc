import os
import sqlite3
import subprocess
import sys
from contextlib import closing

BOTH_WAYS = """
import asyncio, os, pathlib
from prefect.server.database import provide_database_interface
from hazebench.flows.orchestration.database import make_database

database = provide_database_interface()
make_database(pathlib.Path("ours.db"), database)
asyncio.run(database.create_db())
os._exit(0)
"""


def contents(file):
    """Each statement's lines, since a table's constraints come in no fixed order."""
    with closing(sqlite3.connect(file)) as database:
        objects = database.execute("select type, name, sql from sqlite_master").fetchall()
        return {
            name: (
                sorted(line.strip(", \t") for line in (sql or "").splitlines()),
                kind == "table" and database.execute(f'select count(*) from "{name}"').fetchone(),
            )
            for kind, name, sql in objects
        } | {"revision": database.execute("select * from alembic_version").fetchall()}


def test_a_new_database_is_the_one_that_prefect_would_make(tmp_path):
    env = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    env |= {"PREFECT_HOME": str(tmp_path), "DO_NOT_TRACK": "1"}
    subprocess.run([sys.executable, "-c", BOTH_WAYS], cwd=tmp_path, env=env, check=True)
    ours = contents(tmp_path / "ours.db")
    assert "flow_run" in ours
    assert ours == contents(tmp_path / "prefect.db")
