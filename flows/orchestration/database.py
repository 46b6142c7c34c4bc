"""The embedded server's database: made on first use, brought up to date, or set aside."""

import os
import sqlite3
import sys
import warnings
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock

from .server import DATABASE_SET_ASIDE


async def migrate(private: bool) -> None:
    """A `private` one that is damaged, as by a kill in its first start, holds nothing of value."""
    from prefect.server.database import provide_database_interface
    from prefect.settings import get_current_settings

    home, database = Path(get_current_settings().home), provide_database_interface()
    file = home / "prefect.db"
    with FileLock(home / "hazebench.lock"):
        is_new = not any(home.glob("prefect.db*"))
        if is_new and database.database_config.connection_url == f"sqlite+aiosqlite:///{file}":
            with suppress(Exception):  # Prefect then makes it in its own way
                make_database(file, database)
        try:
            await database.create_db()
        except Exception as error:
            if not private or "locked" in str(error) or not file.exists():
                raise
            for part in home.glob("prefect.db*"):
                part.replace(home / f"damaged-{part.name}")
            print(str(error).splitlines()[0], file=sys.stderr, flush=True)
            os._exit(DATABASE_SET_ASIDE)


def make_database(file: Path, database: Any) -> None:
    """Run Prefect's migrations in memory, and save the result whole.

    Prefect would pass each of their thousands of statements to another thread, in twice the time.
    """
    import sqlalchemy
    from alembic.runtime.environment import EnvironmentContext
    from alembic.script import ScriptDirectory
    from prefect.server.database.alembic_commands import alembic_config

    config = alembic_config()
    scripts = ScriptDirectory.from_config(config)
    scripts.version_locations = [str(database.orm.versions_dir)]

    def steps(revision: Any, _: Any) -> Any:
        return scripts._upgrade_revs("head", revision)

    with closing(sqlite3.connect(":memory:")) as memory, warnings.catch_warnings(action="ignore"):
        engine = sqlalchemy.create_engine("sqlite://", creator=lambda: memory)
        with engine.connect() as connection, EnvironmentContext(config, scripts, fn=steps) as run:
            models = database.Base.metadata  # which name the constraints
            run.configure(connection, target_metadata=models, transaction_per_migration=True)
            run.run_migrations()
        draft = file.with_name(f"draft-{file.name}")
        draft.unlink(missing_ok=True)
        with closing(sqlite3.connect(draft)) as saved:
            memory.backup(saved)
    draft.replace(file)
