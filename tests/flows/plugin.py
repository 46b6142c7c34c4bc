"""A user's method that misbehaves as the files in the folder $SCRIPT tell it to."""

import os
import signal
import time
from pathlib import Path


def dim(image):
    if "SCRIPT" in os.environ:
        _act(Path(os.environ["SCRIPT"]), image)
    return image * 0.8


def _act(script, image):
    with open(script / "calls", "a") as calls:
        calls.write(f"{os.getpid()}\n")
    if (script / "hold").exists() and len((script / "calls").read_text().split()) >= 4:
        (script / "held").write_text(str(os.getpid()))
        while (script / "hold").exists():
            time.sleep(0.05)
    if (script / "sabotage").exists():
        if image.shape[0] == 33:
            os.kill(os.getpid(), signal.SIGSEGV)
        while image.shape[0] == 34:
            time.sleep(1)
        hoard = []
        while image.shape[0] == 35 and len(hoard) < 200:
            hoard.append(b"x" * 10_000_000)
            time.sleep(0.01)
