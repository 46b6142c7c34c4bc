"""Reading any frame of a clip, exactly as decoding from its start would give it."""

import warnings
from bisect import bisect_left
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from itertools import chain, islice

import numpy as np

from ..errors import FrameError, ImageError, ImageWarning
from ..images.decoders import Pixels
from ..images.reading import check_size
from .container import Packet, Source, decoded, naming, opened, packets
from .index import Clip
from .library import av
from .pixels import Converter

_INTRA = av.video.frame.PictureType.I
_MOST_REORDERED = 16


class Reader:
    """A clip's frames by number. Reading forwards is cheapest. Close it after use."""

    def __init__(self, clip: Clip) -> None:
        self.clip = clip
        self._numbers = np.full(clip.packets.max() + 1, -1)  # each packet's frame
        self._numbers[clip.packets] = np.arange(len(clip))
        # For each frame, the last one shown of those that are decoded no later than it.
        self._reach = np.maximum.accumulate(self._numbers)[clip.packets]
        self._key_frames = np.ascontiguousarray(clip.keys["frame"])
        self._converter = Converter()
        self._open = ExitStack()
        self._frames: Iterator[tuple[int, av.VideoFrame]] | None = None
        self._damaged: list[int] = []
        self._held: av.VideoFrame | None = None
        self._asked = self._at = -1
        self._seeks = True

    def read(self, number: int) -> Pixels:
        """A frame as `read_image` would give it: upright, gray or RGB, and uint16 above 8 bits.

        Raises `FrameError` if this frame is lost, and another `StorageError` if the file is.
        """
        return self.pixels(self.frame(number))

    def pixels(self, frame: av.VideoFrame, *, unbiased: bool = False) -> Pixels:
        """What `read` makes of a `frame`, or what is better for one that will be encoded again."""
        with naming(self.clip.location):
            return self.clip.display.shown(frame, self._converter, unbiased=unbiased)

    def frame(self, number: int) -> av.VideoFrame:
        """As `read`, but as the decoder gave it."""
        if not 0 <= number < len(self.clip):
            raise FrameError(f"the video has only the frames 0 to {len(self.clip) - 1}")
        try:
            with naming(self.clip.location):
                frame = self._find(number)
        except BaseException:
            self.close()
            raise
        if frame is None:
            raise FrameError("the video is damaged there, and the frame cannot be decoded")
        try:
            check_size((frame.height, frame.width), self.clip.max_pixels)
        except ImageError as error:
            raise FrameError(str(error)) from None
        if (damaged := self._damage_behind(number)) is not None:
            warnings.warn(
                f"{self.clip.location}: it is damaged at {self.clip.times[damaged]:.1f} s, so the "
                "frames from about there to the next key frame may be partly the decoder's guess",
                ImageWarning,
                stacklevel=3,
            )
        return frame

    def close(self) -> None:
        """Let go of the file. The next read opens it again."""
        self._frames = self._held = None
        self._open.close()

    def _key_before(self, number: int) -> int:
        return int(np.searchsorted(self._key_frames, number, side="right")) - 1

    def _damage_behind(self, number: int) -> int | None:
        """The first lost or patched frame from which this one may have been predicted."""
        if not self._damaged:
            return None
        key, own = self._key_before(number), self.clip.packets
        start = self._key_frames[key] if key >= 0 else 0
        near = range(*(bisect_left(self._damaged, it) for it in (start, self._reach[number] + 1)))
        return next(
            (self._damaged[at] for at in near if own[self._damaged[at]] <= own[number]), None
        )

    def _find(self, number: int) -> av.VideoFrame | None:
        key = self._key_before(number)
        far = self._seeks and key > 0 and self._key_frames[key] > self._at + 1
        if self._frames is None or number < self._asked or far:
            if self._seeks and key > 0:
                self._start(key)
                # A key frame may only begin a gradual refresh, which is not sure to be exact.
                first = self._advance(int(self._key_frames[key]))
                self._seeks = first is not None and first.pict_type == _INTRA
            if not (self._seeks and key > 0):
                self._start(0)
        self._asked = number
        return self._advance(number)

    def _advance(self, number: int) -> av.VideoFrame | None:
        while self._frames is not None and self._at < number:
            self._at, self._held = next(self._frames, (len(self.clip), None))
        return self._held if self._at == number else None

    def _start(self, key: int) -> None:
        """Decode afresh from a key frame, or for the first of them from the file's start."""
        self._at = -1
        first = int(self.clip.keys[key]["packet"]) if key else 0
        source, stream = self._reopen()
        found = self._sought(source, stream, key) if first else None
        if found is None:
            if first:
                source, stream = self._reopen()
            found = islice(packets(source, stream), first, None)
        frames = decoded(stream, zip(range(first, len(self._numbers)), found, strict=False))
        self._damaged = []
        self._frames = self._numbered(frames, int(self._key_frames[key]) if key else 0)

    def _numbered(
        self, frames: Iterator[av.VideoFrame], due: int
    ) -> Iterator[tuple[int, av.VideoFrame]]:
        """The frames from `due` on, each once the damage in all that it rests on has been noted."""
        waiting: deque[tuple[int, av.VideoFrame]] = deque()
        for frame in frames:
            known = frame.pts is not None and 0 <= frame.pts < len(self._numbers)
            if not known or (number := int(self._numbers[frame.pts])) < due:
                continue
            self._damaged += range(due, number + frame.is_corrupt)
            due = number + 1
            waiting.append((number, frame))
            while waiting and (self._reach[waiting[0][0]] < due or len(waiting) > _MOST_REORDERED):
                yield waiting.popleft()
        self._damaged += range(due, len(self.clip))
        yield from waiting

    def _reopen(self) -> tuple[Source, av.VideoStream]:
        self.close()
        return self._open.enter_context(opened(self.clip.location, self.clip.max_pixels))

    def _sought(self, source: Source, stream: av.VideoStream, key: int) -> Iterator[Packet] | None:
        """The packets from the key's on. A seek counts only if it finds that very packet."""
        wanted = self.clip.keys[key]
        if wanted["pos"] < 0:
            return None
        # Some containers seek by the time of decoding, and so land too late.
        for stamp in (wanted["stamp"], self.clip.keys[key - 1]["stamp"]):
            try:
                source.seek(int(stamp), stream=stream)
            except av.FFmpegError:
                return None
            for packet in (following := packets(source, stream)):
                if (packet.pos, packet.size) == (wanted["pos"], wanted["size"]):
                    return chain([packet], following)
                if (packet.pos or 0) > wanted["pos"]:
                    break
        return None


def read_frames(
    clip: Clip, numbers: Iterable[int] | None = None
) -> Iterator[tuple[int, Pixels | FrameError]]:
    """Those frames, or all, each with its number. A lost frame gives the reason in its place."""
    with closing(Reader(clip)) as reader:
        for number in range(len(clip)) if numbers is None else numbers:
            try:
                yield number, reader.read(number)
            except FrameError as error:
                yield number, error
