"""The embedded server's process. It prints its address, and ends when standard input closes."""

import asyncio
import gc
import os
import socket
import sys
import threading

from .database import migrate


def main() -> None:
    """The arguments are the port, whether to schedule, and whether the home is hazebench's own."""
    port, scheduling, private = map(int, sys.argv[1:])
    # On Windows, a library cannot load while a thread waits on standard input itself.
    threading.Thread(target=_end_with_parent, args=[os.dup(0)], daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    announcement = os.dup(1)
    os.dup2(2, 1)
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        sys.exit(f"port {port}: {os.strerror(error.errno or 0)}")
    address = f"http://127.0.0.1:{listener.getsockname()[1]}"
    os.environ.setdefault("PREFECT_SERVER_CORS_ALLOWED_ORIGINS", address)
    os.environ.setdefault("PREFECT_SERVER_UI_API_URL", "/api")
    if home := os.environ.get("PREFECT_HOME"):  # and not in the install, which may be read-only
        os.environ.setdefault("PREFECT_SERVER_UI_STATIC_DIRECTORY", os.path.join(home, "ui"))
    os.environ["PREFECT_API_DATABASE_MIGRATE_ON_START"] = "false"  # done here, under a lock
    gc.disable()  # the imports make a million lasting objects

    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=not scheduling)
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", access_log=False))

    async def serve() -> None:
        await migrate(bool(private))
        gc.freeze()
        gc.enable()
        serving = asyncio.create_task(server.serve([listener]))
        while not server.started and not serving.done():
            await asyncio.sleep(0.02)
        if server.started:
            os.write(announcement, f"{address}\n".encode())
        await serving

    try:
        asyncio.run(serve())
    except Exception as error:
        print(f"{type(error).__name__}: {error}".splitlines()[0], file=sys.stderr, flush=True)
    os._exit(1)


def _end_with_parent(pipe: int) -> None:
    os.read(pipe, 1)
    os._exit(0)


if __name__ == "__main__":
    main()
