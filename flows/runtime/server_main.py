"""The process of an `OwnServer`, on the loopback socket that its parent has opened.

Given a folder, it is a temporary server for the length of one close. Its database is then thrown away, so
that two closes never share one, and its tables are created directly: replaying Prefect's migrations would
take longer than all the rest of the start.
"""

import os
import shutil
import socket
import sys
import threading

from ...data.memory import collect_seldom


def _end_with_parent(folder: str | None) -> None:
    sys.stdin.read()
    if folder:
        shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def _create_tables(folder: str) -> None:
    from prefect.server.database.orm_models import Base
    from sqlalchemy import URL, create_engine
    from sqlalchemy.schema import CreateIndex, CreateTable

    with create_engine(URL.create("sqlite", database=f"{folder}/prefect.db")).begin() as connection:
        connection.exec_driver_sql("PRAGMA synchronous = OFF")
        for table in Base.metadata.tables.values():
            connection.execute(CreateTable(table, if_not_exists=True))
            # Prefect declares some indexes twice, on which `create_all` would stop.
            for index in table.indexes:
                connection.execute(CreateIndex(index, if_not_exists=True))


def _serve(descriptor: str, folder: str | None = None) -> None:
    threading.Thread(target=_end_with_parent, args=(folder,), daemon=True).start()
    collect_seldom()
    import uvicorn
    from prefect.server.api.server import create_app

    if folder:
        _create_tables(folder)
    app = create_app(ephemeral=folder is not None, final=True)
    # The app's lifespan runs the background services, which keep the history and the schedules.
    config = uvicorn.Config(
        app, log_level="error", lifespan="off" if folder else "on", timeout_graceful_shutdown=1
    )
    uvicorn.Server(config).run(sockets=[socket.socket(fileno=int(descriptor))])


if __name__ == "__main__":
    _serve(*sys.argv[1:])
