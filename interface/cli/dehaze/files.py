"""Where `dehaze` puts each result: never on an input, and never two under one name."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

from hazebench.storage.datasets.layers import find_layers
from hazebench.storage.datasets.listing import File, base_name, list_tree, parent_of, shared_folder
from hazebench.storage.datasets.names import folded, printable, without_extension
from hazebench.storage.datasets.partners import Partners
from hazebench.storage.errors import StorageError
from hazebench.storage.files.locations import absolute, is_url
from hazebench.storage.files.opening import exists, real
from hazebench.storage.files.writing import prepare_folder, write_atomically
from hazebench.storage.images.encoders import WRITABLE
from hazebench.storage.video.names import CONTAINERS, is_video

from ...api.files import images_in

# Tells a folder of earlier results from a folder of originals, where it lies among the inputs.
_MARKER = ".hazebench-dehazed"


@dataclass(frozen=True, slots=True)
class Job:
    """An image as the user named it, and the absolute locations of it and its results."""

    image: str
    source: str
    extension: str
    output: str
    transmission: str | None
    comparison: str | None
    depth: str | None = None
    why_no_depth: str = ""


def plan_jobs(
    paths: Sequence[str],
    folder: str,
    extension: str | None,
    *,
    transmission: bool,
    compare: bool,
    depth: str | None = None,
    videos: bool = False,
) -> list[Job]:
    """A job for each image, and their folder made. With no `extension`, each keeps its own.

    A video has one result, which is a video.
    """
    root = absolute(folder)
    nested = _lies_among_inputs(root, paths, folder, videos)
    images = _mirrored(paths, folder, videos)
    files = [File(*_split(name), source) for source, (_, name) in images.items()]
    depths = Partners() if depth is None else find_layers(files, depth, "depth")
    for file in depths.inside:
        del images[file.location]
    found = {it.location: file.location for it, file in depths.files.items()}
    lacking = {it.location: reason for it, reason in depths.reasons.items()}
    endings = {source: _ending(name, extension) for source, (_, name) in images.items()}
    plain = {source: without_extension(name) for source, (_, name) in images.items()}
    uses = Counter(folded(plain[source] + endings[source]) for source in images)
    taken = {folded(above) for _, name in images.values() for above in _folders_above(name)}

    def claim(start: str, ending: str) -> list[str | None]:
        tails = [ending, transmission and ".transmission.png", compare and f".comparison{ending}"]
        if is_video(ending):
            tails = [ending, False, False]
        for number in count(1):
            stem = start if number == 1 else f"{start}-{number}"
            names = [stem + tail if tail else None for tail in tails]
            if taken.isdisjoint(keys := [folded(name) for name in names if name]):
                break
        taken.update(keys)
        return [name and f"{root}/{name}" for name in names]

    jobs = []
    for source, (shown, name) in images.items():
        ending = endings[source]
        start = name if uses[folded(plain[source] + ending)] > 1 else plain[source]
        output, *extras = claim(start, ending)
        assert output is not None
        job = Job(shown, source, ending, output, extras[0], extras[1])
        jobs.append(replace(job, depth=found.get(source), why_no_depth=lacking.get(source, "")))
    _refuse_overwriting(jobs)
    prepare_folder(root, "-o")
    if nested:
        write_atomically(f"{root}/{_MARKER}", b"")
    return jobs


def _mirrored(paths: Sequence[str], skipped: str, videos: bool) -> dict[str, tuple[str, str]]:
    """By location, each image as the user named it and its path in the output folder.

    Several paths keep their own names, or if two share one, as much above as tells them apart.
    """
    roots = {absolute(path): path for path in paths}
    distinct = len({folded(base_name(root)) for root in roots}) == len(roots)
    shared = shared_folder(roots)
    images: dict[str, tuple[str, str]] = {}
    for root, path in roots.items():
        parts = printable(root[len(shared) :]).replace(os.sep, "/").split("/")
        title = base_name(root) if distinct else "/".join(filter(None, parts)).replace(":", "")
        for file, shown in images_in([path], skipped, videos=videos).items():
            inside = file.path if len(roots) == 1 else f"{title}/{file.path}"
            images.setdefault(file.location, (shown, title if file.location == root else inside))
    return images


def _lies_among_inputs(root: str, paths: Sequence[str], folder: str, videos: bool) -> bool:
    """Whether the output folder is below an input folder. It must then hold no originals."""
    place = real(root)
    inputs = {real(absolute(path)) for path in paths}
    if place in inputs:
        raise StorageError(f"{folder} is an input; give -o a folder of its own.")
    if not any(place.startswith(each.rstrip("/") + "/") for each in inputs):
        return False
    if exists(root) and not exists(f"{root}/{_MARKER}"):
        tree = list_tree(root, videos=videos)
        if tree and tree.all_images():
            raise StorageError(
                f"{folder} lies in an input folder and holds images of its own; "
                "give -o a new folder."
            )
    return True


def _refuse_overwriting(jobs: Sequence[Job]) -> None:
    """A file beside an input may be an original too, as a.png beside a.jpg."""
    read = {file for job in jobs for file in (job.source, job.depth) if file}
    sources = read | set(map(real, read))
    homes = {real(folder) for folder in set(map(parent_of, sources))}
    targets = [t for job in jobs for t in (job.output, job.transmission, job.comparison) if t]
    local = {_inode(home) for home in homes} - {None}
    shared = {
        folder
        for folder in set(map(parent_of, targets))
        if real(folder) in homes or _inode(folder) in local
    }
    for target in targets:
        if parent_of(target) in shared and exists(target):
            raise StorageError(
                f"A result would replace {target}, which is an input or lies beside one; "
                "give -o another folder."
            )


def _inode(folder: str) -> tuple[int, int] | None:
    """What a folder's spellings have in common, where letter case or a mount gives it several."""
    if is_url(folder) or not os.path.isdir(folder):
        return None
    status = os.stat(folder)
    return status.st_dev, status.st_ino


def _ending(name: str, asked: str | None) -> str:
    own = os.path.splitext(name)[1]
    if is_video(name):
        return own if own[1:].lower() in CONTAINERS else ".mkv"
    return asked or (own if own.lower() in WRITABLE else ".png")


def _split(path: str) -> tuple[str, str]:
    """The folder, with its slash, and the name."""
    folder, slash, name = path.rpartition("/")
    return folder + slash, name


def _folders_above(path: str) -> Iterator[str]:
    while path := path.rpartition("/")[0]:
        yield path
