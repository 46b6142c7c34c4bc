"""Where `score --maps` puts each picture."""

import os
import re
from collections.abc import Collection, Iterable

from hazebench.storage.datasets.listing import shared_folder
from hazebench.storage.datasets.names import folded, printable, without_extension
from hazebench.storage.files.locations import absolute, is_url
from hazebench.storage.files.writing import prepare_folder
from hazebench.storage.video.names import frame_label

_LONGEST_PART = 110  # bytes, so that a stem and a metric together make a valid file name


class MapFolder:
    """Names such as `cam1/0001.hde.png`, which mirror the images' folders.

    No name is given twice, whatever its letter case, and none is that of a `protected` file.
    """

    def __init__(self, folder: str, images: Collection[str], protected: Iterable[str]) -> None:
        self._root = absolute(folder)
        self._shared = shared_folder(images)
        self._taken = set(map(_identity, protected))
        stems = [folded(without_extension(image)) for image in images]
        self._extensions_matter = len(set(stems)) < len(stems)
        prepare_folder(self._root, "--maps")

    def claim(self, image: str, metric: str, frame: int | None = None) -> str:
        """A new location for one metric's map of the image at that absolute location."""
        path = image if self._extensions_matter else without_extension(image)
        *folders, name = path[len(self._shared) :].replace(os.sep, "/").split("/")
        spec = re.sub(r"[^\w.=,]+", "-", metric)
        parts = [part.replace(":", "") for part in folders if part]  # a drive or a protocol
        start = "/".join([self._root, *parts, f"{frame_label(_cut(name), frame)}.{_cut(spec)}"])
        location, number = f"{start}.png", 1
        while _identity(location) in self._taken:
            number += 1
            location = f"{start}-{number}.png"
        self._taken.add(_identity(location))
        return location


def _identity(location: str) -> str:
    return folded(location if is_url(location) else os.path.realpath(location))


def _cut(part: str) -> str:
    return printable(part).encode()[:_LONGEST_PART].decode(errors="ignore")
