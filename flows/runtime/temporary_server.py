"""A Prefect server for the length of one close, where the user has none.

It is run as a process of its own, on a loopback socket that its parent has opened. Its database is new each
time and thrown away, so that two closes never share one, and its tables are created directly: replaying
Prefect's migrations would take longer than all the rest of the start.
"""

import os
import shutil
import socket
import sys
import threading


def _end_with_parent(folder: str) -> None:
    sys.stdin.read()
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def _create_tables(folder: str) -> None:
    from prefect.server.database.orm_models import Base
    from sqlalchemy import URL, create_engine
    from sqlalchemy.schema import CreateIndex, CreateTable

    with create_engine(URL.create("sqlite", database=f"{folder}/prefect.db")).begin() as connection:
        connection.exec_driver_sql("PRAGMA synchronous = OFF")
        for table in Base.metadata.tables.values():
            connection.execute(CreateTable(table))
            # Prefect declares some indexes twice, on which `create_all` would stop.
            for index in table.indexes:
                connection.execute(CreateIndex(index, if_not_exists=True))


def _serve(descriptor: int, folder: str) -> None:
    import uvicorn
    from prefect.server.api.server import create_app

    _create_tables(folder)
    server = uvicorn.Server(uvicorn.Config(create_app(ephemeral=True, final=True), log_level="error"))
    server.run(sockets=[socket.socket(fileno=descriptor)])


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, args=(sys.argv[2],), daemon=True).start()
    _serve(int(sys.argv[1]), sys.argv[2])
