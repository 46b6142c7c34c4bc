"""What `dehaze` makes of one file. Nothing is written here, so a process may end at any time."""

import io
import warnings
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from hazebench.api.images import models_of
from hazebench.cli.compiling import compiling_notice
from hazebench.cli.dehaze_files import Job
from hazebench.report.before_after import before_and_after
from hazebench.storage.errors import ImageWarning, StorageError
from hazebench.storage.files import reading
from hazebench.storage.image_headers import read_header
from hazebench.storage.image_writing import WRITABLE, encode_image
from hazebench.storage.images import read_image
from hazebench.storage.locations import read_bytes
from hazebench.tasks import scoring
from hazebench.tasks.errors import InputError, UndefinedError, describe
from hazebench.tasks.imaging.frame import Array, Frame
from hazebench.tasks.metrics.hde import HDE, hde
from hazebench.tasks.specs import MethodSpec


@dataclass
class Outcome:
    """The content of each file to write, by location, and what the user should be told."""

    status: Literal["dehazed", "copied", "failed"]
    files: dict[str, bytes] = field(default_factory=dict)
    reason: str | None = None
    notes: list[str] = field(default_factory=list)


def is_hazy(frame: Frame) -> bool:
    """The decision of `--only-hazy`: HDE above its published decision value."""
    assert HDE.decision_value is not None
    try:
        return hde(frame) > HDE.decision_value
    except UndefinedError:  # a black image has no score, and no haze
        return False


@dataclass(frozen=True)
class Dehazer:
    """Turns a job into its outcome, and raises nothing. Only the `first` tells of compiling."""

    method: MethodSpec
    only_hazy: bool
    first: Job

    def __call__(self, job: Job) -> Outcome:
        with (
            warnings.catch_warnings(record=True) as caught,
            compiling_notice() if job == self.first else nullcontext(),
        ):
            warnings.simplefilter("always", ImageWarning)
            try:
                outcome = self._outcome(job)
            except (InputError, StorageError) as error:
                outcome = Outcome("failed", reason=str(error))
            except Exception as error:
                outcome = Outcome("failed", reason=describe(error))
        outcome.notes += [f"Warning: {warning.message}" for warning in caught]
        return outcome

    @cached_property
    def _models(self) -> scoring.Models:
        return models_of(*self.method.algorithms)

    def _outcome(self, job: Job) -> Outcome:
        image = read_image(job.source)
        frame = Frame(image)
        if self.only_hazy and not is_hazy(frame):
            return Outcome("copied", {job.output: _copy(job, image)})
        result = scoring.run_method(self.method, lambda: frame, None, self._models, None)
        outcome = Outcome("dehazed")
        if job.transmission and result.transmission is None:
            outcome.notes.append(f"Warning: {self.method.label} estimates no transmission.")
        elif job.transmission and result.transmission is not None:
            levels = np.rint(result.transmission.clip(0, 1) * 65535).astype(np.uint16)
            outcome.files[job.transmission] = encode_image(levels, ".png")
        if job.comparison:
            picture = before_and_after(image, result.image)
            outcome.files[job.comparison] = encode_image(picture, job.extension)
        outcome.files[job.output] = encode_image(result.image, job.extension)
        return outcome


def _copy(job: Job, image: Array) -> bytes:
    """The file itself if it is of the type asked for, and else its pixels in that type."""
    with reading(job.source):
        data = read_bytes(job.source)
    if read_header(io.BytesIO(data)).image.format == WRITABLE[job.extension.lower()].upper():
        return data
    return encode_image(image, job.extension)
