import functools
import http.server
import pickle
import sys
import threading
import warnings
import zipfile
from contextlib import closing

import av
import fsspec
import numpy as np
import pytest

from hazebench.storage.errors import FrameError, ImageWarning, StorageError, VideoError
from hazebench.storage.video.index import index_clip
from hazebench.storage.video.names import frame_label, is_video, split_label
from hazebench.storage.video.reading import Reader, read_frames
from tests.clips import by_ffmpeg, ffmpeg, needs_ffmpeg, panning, write_clip

GOPS = {"x264-params": "keyint=8:min-keyint=8:scenecut=0:bframes=3:b-adapt=0"}
OPEN = {"x264-params": GOPS["x264-params"] + ":open-gop=1:keyint=10"}
HEVC = {"x265-params": "keyint=10:bframes=3:b-adapt=0:log-level=none:pools=none", "preset": "fast"}
UNEVEN = [5000 + 40 * i + 300 * (i // 7) for i in range(36)]
KINDS = {
    "b-frames.mp4": {"options": GOPS, "sound": "aac"},
    "open.mp4": {"options": OPEN},
    "open.mkv": {"options": OPEN, "sound": "aac"},
    "open.ts": {"options": OPEN},
    "refresh.mkv": {"options": {"x264-params": "keyint=8:intra-refresh=1:bframes=0:ref=1"}},
    "uneven.mp4": {"options": GOPS, "milliseconds": UNEVEN},
    "hevc.mp4": {"codec": "libx265", "options": HEVC},
    "b-frames.avi": {"options": GOPS},
    "bare.h264": {"options": GOPS},
    "old.mpg": {"codec": "mpeg2video", "rate": 25, "options": {"g": "9", "bf": "2"}},
    "vp9.webm": {"codec": "libvpx-vp9", "options": {"g": "8", "deadline": "realtime"}},
}


def frames_of(path):
    return np.array([pixels for _, pixels in read_frames(index_clip(path))])


def plainly(path):
    with av.open(str(path)) as file:
        frames = file.decode(video=0)
        return np.array([it.to_ndarray(format="rgb24", threads=1) for it in frames])


def assert_seeks_exactly(path):
    clip, expected = pickle.loads(pickle.dumps(index_clip(path))), plainly(path)
    assert len(clip) == len(expected)
    assert (np.diff(clip.times) > 0).all()
    numbers = [*range(len(clip)), *reversed(range(len(clip))), *range(0, len(clip), 11)]
    for number, pixels in read_frames(clip, numbers):
        assert np.array_equal(pixels, expected[number]), number
    return clip


def test_labels():
    assert frame_label("a/clip.MP4", 123) == "a/clip.MP4#000123"
    assert split_label("a#1/clip.MP4#000123") == ("a#1/clip.MP4", 123)
    assert split_label("photo.png#000001") is split_label("clip.mp4") is None
    assert not is_video("mp4")


@pytest.mark.parametrize("name", KINDS)
def test_any_frame_is_that_of_decoding_from_the_start(name, tmp_path):
    clip = assert_seeks_exactly(write_clip(tmp_path / name, panning(36), **KINDS[name]))
    assert len(clip) == 36
    assert len(clip.keys) > 2
    even = np.arange(36) / KINDS[name].get("rate", 10)
    expected = (np.array(UNEVEN) - 5000) / 1000 if name == "uneven.mp4" else even
    assert clip.times[:-1] == pytest.approx(expected)
    for every in (1, 5, 100):
        assert [it for run in clip.ranges(every) for it in run] == [*range(0, 36, every)]


@needs_ffmpeg
def test_an_edit_list_hides_frames(tmp_path):
    whole = write_clip(tmp_path / "whole.mp4", panning(36), options=GOPS)
    ffmpeg("-ss", "1.1", "-i", whole, "-c", "copy", tmp_path / "trimmed.mp4")
    assert_seeks_exactly(tmp_path / "trimmed.mp4")
    assert np.array_equal(frames_of(tmp_path / "trimmed.mp4"), frames_of(whole)[11:])


def test_a_capture_that_starts_between_key_frames_and_whose_clock_restarts(tmp_path):
    data = write_clip(tmp_path / "a.ts", panning(36), options=GOPS).read_bytes()
    (tmp_path / "late.ts").write_bytes(data[len(data) // 188 // 3 * 188 :])
    assert len(assert_seeks_exactly(tmp_path / "late.ts")) < 30
    (tmp_path / "twice.ts").write_bytes(data * 2)
    assert assert_seeks_exactly(tmp_path / "twice.ts").times[-1] == pytest.approx(7.2)


@needs_ffmpeg
@pytest.mark.parametrize(
    ("size", "how", "levels"),
    [
        ((48, 64), {"colours": (1, 1)}, 0),
        ((48, 64), {"colours": (1, 2), "turn": (90, False)}, 0),
        ((48, 64), {"colours": (5, 1), "turn": (180, False)}, 0),
        ((48, 64), {"colours": (5, 2), "turn": (270, True)}, 0),
        ((47, 63), {"pixels": "yuv444p", "turn": (0, True)}, 0),
        ((47, 63), {"codec": "libvpx-vp9", "colours": (1, 1)}, 0),
        ((48, 64), {"pixels": "yuv420p10le", "colours": (1, 1)}, 1),
        ((48, 64), {"pixels": "yuv444p10le", "colours": (5, 2)}, 0),
    ],
)
def test_frames_are_the_ffmpeg_programs(size, how, levels, tmp_path):
    """FFmpeg's releases differ on where the chroma samples of 10-bit 4:2:0 lie."""
    path = write_clip(tmp_path / "clip.mp4", panning(2, *size), **how)
    found = frames_of(path)
    assert found.dtype == (np.uint16 if "10" in how.get("pixels", "") else np.uint8)
    assert found.shape[1:3] == index_clip(path).shape
    error = np.abs(found.astype(int) - by_ffmpeg(path, found[0])) / (
        np.iinfo(found.dtype).max / 255
    )
    assert error.mean() <= levels, (error.mean(), error.max())


@pytest.mark.parametrize("colours", [(1, 1), (1, 2), (5, 1), (5, 2)])
@pytest.mark.parametrize("pixels", ["yuv420p", "yuv420p10le"])
def test_colours_are_those_that_the_standards_define(colours, pixels, tmp_path):
    flat = np.full((16, 16, 3), (200, 60, 30), np.uint8)
    path = write_clip(tmp_path / "a.mkv", [flat], codec="ffv1", pixels=pixels, colours=colours)
    with av.open(str(path)) as file:
        planes = next(file.decode(video=0)).planes
        dtype, scale = (np.uint16, 4) if "10" in pixels else (np.uint8, 1)
        y, u, v = (np.frombuffer(it, dtype)[0] / scale for it in planes)
    red, blue = (0.2126, 0.0722) if colours[0] == 1 else (0.299, 0.114)
    y, span = ((y - 16) / 219, 224) if colours[1] == 1 else (y / 255, 255)
    r, b = y + 2 * (1 - red) * (v - 128) / span, y + 2 * (1 - blue) * (u - 128) / span
    expected = np.array([r, (y - red * r - blue * b) / (1 - red - blue), b])
    with closing(Reader(index_clip(path))) as reader:
        for unbiased, levels in ((True, 1.5), (False, 4)):  # the other matrix is 12 levels off
            found = reader.pixels(reader.frame(0), unbiased=unbiased)[8, 8] / np.iinfo(dtype).max
            assert found == pytest.approx(expected, abs=levels / 255)


def test_gray_stays_gray(tmp_path):
    gray = [np.repeat(it[..., 1:2], 3, 2) for it in panning(2)]
    path = write_clip(tmp_path / "a.mkv", gray, codec="ffv1", pixels="gray", colours=(5, 2))
    assert np.array_equal(frames_of(path), np.array(gray)[..., 0])


@pytest.mark.parametrize("name", ["a.mp4", "fragments.mp4", "a.mkv", "a.avi", "a.ts"])
def test_a_cut_off_file_gives_the_frames_that_it_has(name, tmp_path):
    flags = {"a.mp4": "faststart", "fragments.mp4": "frag_keyframe+empty_moov"}.get(name)
    options = {"g": "8", "bf": "0", "crf": "5"}
    muxing = flags and {"movflags": flags}
    path = write_clip(tmp_path / name, panning(30), options=options, muxing=muxing)
    whole = frames_of(path)
    with av.open(str(path)) as file:
        packet = list(file.demux())[16]
        end = packet.pos + packet.size // 2
    path.write_bytes(path.read_bytes()[:end])
    with pytest.warns(ImageWarning, match="cut off, so only the 16 frames"):
        assert np.array_equal(frames_of(path), whole[:16])


def test_a_lost_frame_costs_no_other_its_number(tmp_path):
    path = write_clip(tmp_path / "a.mov", panning(6), codec="mjpeg", pixels="yuvj420p")
    whole, data = frames_of(path), bytearray(path.read_bytes())
    with av.open(str(path)) as file:
        packet = list(file.demux())[3]
        data[packet.pos : packet.pos + packet.size] = bytes(packet.size)
    path.write_bytes(data)
    found = dict(read_frames(index_clip(path)))
    assert isinstance(found.pop(3), FrameError)
    assert all(np.array_equal(pixels, whole[number]) for number, pixels in found.items())


@pytest.mark.parametrize("kept", [0, 0.5], ids=["lost", "patched"])
@pytest.mark.parametrize("reordered", [0, 3])
def test_each_frame_that_damage_reaches_is_warned_of_even_if_read_alone(tmp_path, kept, reordered):
    settings = f"keyint=12:min-keyint=12:scenecut=0:bframes={reordered}:b-adapt=0"
    path = write_clip(tmp_path / "a.mp4", panning(36, 96, 128), options={"x264-params": settings})
    whole, data = frames_of(path), bytearray(path.read_bytes())
    with av.open(str(path)) as file:
        packet = list(file.demux())[17]
        start, end = packet.pos + int(kept * packet.size), packet.pos + packet.size
    data[start:end] = bytes(end - start)
    path.write_bytes(data)
    clip, spoilt, warned = index_clip(path), [], []
    for number in range(len(clip)):
        with warnings.catch_warnings(record=True, action="always") as caught:
            ((_, pixels),) = read_frames(clip, [number])
        if not isinstance(pixels, FrameError) and not np.array_equal(pixels, whole[number]):
            spoilt.append(number)
        warned += [number for it in caught if "damaged at" in str(it.message)]
    assert spoilt[1:]
    assert warned == spoilt


def test_what_is_no_video_gets_a_sentence(tmp_path):
    data = write_clip(tmp_path / "a.mp4", panning(9)).read_bytes()
    for content, words in ((b"", "empty"), (b"words" * 99, "no video"), (data[:900], "cut off")):
        (tmp_path / "b.mp4").write_bytes(content)
        with pytest.raises(VideoError, match=words):
            index_clip(tmp_path / "b.mp4")
    with pytest.raises(StorageError, match="does not exist"):
        index_clip(tmp_path / "c.mp4")


def test_the_pixel_limit_holds_for_every_frame(tmp_path):
    small = write_clip(tmp_path / "small.ts", panning(3, 32, 32))
    large = write_clip(tmp_path / "large.ts", panning(3))
    with pytest.raises(VideoError, match="64x48 is more than the limit"):
        index_clip(large, max_pixels=2000)
    (tmp_path / "grows.ts").write_bytes(small.read_bytes() * 30 + large.read_bytes())
    with closing(Reader(index_clip(tmp_path / "grows.ts", max_pixels=2000))) as reader:
        assert reader.read(0).shape == (32, 32, 3)
        with pytest.raises(FrameError, match="64x48 is more than the limit"):
            reader.read(91)


def test_any_location(tmp_path):
    path = write_clip(tmp_path / "concat:a %d#.mp4", panning(20), options=GOPS)
    with zipfile.ZipFile(tmp_path / "set.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(path, "a.mp4")
    fsspec.filesystem("memory").pipe_file("/clips/a.mp4", path.read_bytes())
    for location in (f"{tmp_path}/set.zip/a.mp4", "memory://clips/a.mp4"):
        ((_, pixels),) = read_frames(index_clip(location), [17])
        assert np.array_equal(pixels, frames_of(path)[17])
    fsspec.filesystem("memory").rm("/clips", recursive=True)


@pytest.mark.parametrize("name", ["list.mp4", "list.ts", "list.m3u8", "list.ffconcat"])
def test_a_file_never_leads_to_another(name, tmp_path, monkeypatch):
    asked = []

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *_):
            asked.append(self.path)

    monkeypatch.chdir(tmp_path)
    other = write_clip(tmp_path / "other.ts", panning(3))
    handler = functools.partial(Handler, directory=tmp_path)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        for target in ("other.ts", other, f"http://127.0.0.1:{server.server_port}/other.ts"):
            for text in (
                f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{target}\n#EXT-X-ENDLIST\n",
                f"ffconcat version 1.0\nfile '{target}'\n",
            ):
                (tmp_path / name).write_text(text)
                with pytest.raises(VideoError, match="only names other files"):
                    index_clip(name)
        server.shutdown()
    assert not asked


def test_a_movie_whose_data_lies_in_another_file_is_refused(tmp_path):
    data = write_clip(tmp_path / "other.mov", panning(3)).read_bytes()
    path = b"/other.mov"
    alias = bytes(130) + b"\0\1\0\1" + bytes(16) + b"\0\2" + len(path).to_bytes(2) + path
    alias = b"alis" + bytes(4) + alias + b"\xff\xff\0\0"
    start = data.index(b"dref") + 12
    data = bytearray(data[:start] + (len(alias) + 4).to_bytes(4) + alias + data[start + 12 :])
    for box in (b"moov", b"trak", b"mdia", b"minf", b"dinf", b"dref"):
        at = data.rindex(box) - 4
        data[at : at + 4] = (int.from_bytes(data[at : at + 4]) + len(alias) - 8).to_bytes(4)
    (tmp_path / "alias.mov").write_bytes(data)
    with av.open(str(tmp_path / "alias.mov"), options={"enable_drefs": "1"}) as trusting:
        assert len(list(trusting.decode(video=0))) == 3
    with pytest.raises(VideoError):
        index_clip(tmp_path / "alias.mov")


def test_without_pyav_one_sentence_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "av", None)
    monkeypatch.delitem(sys.modules, "hazebench.storage.video.library")
    with pytest.raises(StorageError, match="'video' extra"):
        __import__("hazebench.storage.video.library")
