"""The guarded process: it runs the steps that arrive on standard input, until that closes."""

import ctypes
import gc
import os
import pickle
import signal
import sys
import threading
import time
from typing import Any

from hazebench.tasks.batch.protocol import Said, WorkerError
from hazebench.tasks.errors import describe


def main() -> None:
    """Serve the worker whose process number is the first argument."""
    _end_with(int(sys.argv[1]))
    gc.set_threshold(100_000)  # imports make many lasting objects, and steps few of any kind
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # users' code can neither read nor write the pipes
    os.dup2(2, 1)

    def say(kind: Said, value: Any = None) -> None:
        replies.write(pickle.dumps((kind, value)))
        replies.flush()

    try:
        import cv2

        from hazebench.tasks.imaging.compiled import watch_compiling

        cv2.setNumThreads(1)
        watch_compiling(lambda: say(Said.COMPILING), lambda: say(Said.COMPILED))
        while requests.peek(1):
            work, steps, start = pickle.load(requests)
            if work is not None:
                function, shared = pickle.loads(work)
            remaining = pickle.loads(steps)[start:]
            say(Said.STARTED)
            for result in function(shared, remaining):
                say(Said.RESULT, pickle.dumps(result))
    except BrokenPipeError:
        pass
    except Exception as error:
        say(Said.BROKEN, str(error) if isinstance(error, WorkerError) else describe(error))


def _end_with(parent: int) -> None:
    """Never outlive the worker, even in the middle of a step."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(1, signal.SIGKILL)  # PR_SET_PDEATHSIG
        if os.getppid() != parent:
            os._exit(1)
        return

    def watch() -> None:
        import psutil

        while psutil.pid_exists(parent):
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


if __name__ == "__main__":
    main()
