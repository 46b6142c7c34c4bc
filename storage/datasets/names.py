"""What the name of a file or a folder says about it."""

import os
import re
import unicodedata
from collections.abc import Container, Sequence
from enum import Enum


class Role(Enum):
    HAZY = "hazy"
    CLEAR = "clear"


IMAGE_EXTENSIONS = frozenset(
    {"png", "jpg", "jpeg", "jpe", "jfif", "mpo", "bmp", "tif", "tiff", "webp", "gif"}
    | {"ppm", "pgm", "pbm", "pnm"}
)
LAYER_EXTENSIONS = frozenset({"mat", "fdd", "pfm"})
MAP_WORDS = frozenset({"depth", "depths", "dmap", "disp", "disp0", "trans", "transmission"})
ANNOTATION_WORDS = MAP_WORDS | {"annotations", "mask", "masks", "disparity"}

_CLEAR = (
    r"(?:haze|fog)[-_ ]?free|non?[-_ ]?(?:haz[ey]|fog(?:gy)?)|ground[-_ ]?truths?|ground|gts?"
    r"|clear|clean|targets?|originals?|references?|refs?"
)
_HAZY = r"haz[ey]|hazed|foggy|fog|inputs?|distorted|degraded"
# A word that tells the side, with no letter touching it.
_MARK = re.compile(rf"(?<![^\W\d_])(?:(?P<clear>{_CLEAR})|{_HAZY})(?![^\W\d_])")
# FRIDA marks a side by a prefix, D-HAZY its references by a suffix, and 3R its night haze.
_SET_MARK = re.compile(
    r"(?P<clear>^lima(?=-\d+$)|(?<=.)_(?:image_?|im0)$)|^[uklm]\d{3}(?=-\d+$)"
    r"|(?<=.)_night(?:time)?haz[ey](?![a-z])"
)

_LETTER = re.compile("[a-z]")  # which every mark has, and no name in the largest sets

_SEPARATOR = re.compile(r"[-_\s]+|\.(?!\d)|(?<!\d)\.")  # a decimal point separates nothing
_WORD = re.compile(r"[^\W_]+")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=GT)(?=[A-Z]?[a-z]{2})")
_UNDECODABLE = re.compile("[\ud800-\udfff]")
_FILLERS = frozenset({"image", "images", "img", "imgs", "photos", "pictures"})
_SPLITS = {
    **dict.fromkeys(("train", "training"), "train"),
    **dict.fromkeys(("val", "valid", "validation"), "val"),
    **dict.fromkeys(("test", "testing"), "test"),
}
# RESIDE's scene number, followed by airlight and beta, or by the variant of a SOTS indoor scene.
_SOTS_INDOOR = re.compile(r"(14[0-4]\d)_(?:[1-9]|10)")
_RESIDE = re.compile(r"(\d+)(?:_[\d.]+)?_\d+\.\d+")
_FOGGY_CITYSCAPES = re.compile(r"(.+)_foggy_beta_[\d.]+")


def printable(name: str) -> str:
    """The name as valid text: a byte that is not UTF-8 becomes `%E9`."""
    if name.isascii():
        return name
    return _UNDECODABLE.sub(lambda byte: f"%{ord(byte[0]) & 0xFF:02X}", name)


def folded(name: str) -> str:
    """The name without what differs between filesystems: letter case and Unicode normal form."""
    return name.lower() if name.isascii() else unicodedata.normalize("NFC", name.casefold())


def stem_of(name: str) -> str:
    return name.rpartition(".")[0] or name


def without_extension(path: str) -> str:
    """As `stem_of`, after any folders."""
    name = os.path.basename(path)
    return path.removesuffix(name) + stem_of(name)


def is_image(name: str) -> bool:
    _, dot, extension = name.rpartition(".")
    return bool(dot) and extension.lower() in IMAGE_EXTENSIONS


def may_be_layer(name: str) -> bool:
    """Whether a file's extension is one that a depth map or a mask can have."""
    _, dot, extension = name.lower().rpartition(".")
    return is_image(name) or (bool(dot) and extension in {"npy", *LAYER_EXTENSIONS})


def fields(stem: str) -> list[str]:
    """`0099_0.9-x` as `0099`, `0.9` and `x`."""
    return [field for field in _SEPARATOR.split(stem) if field]


def key_of(parts: Sequence[str]) -> str:
    """Fields as one key, which no stem can equal."""
    return "/" + "/".join(parts)


def words(name: str) -> list[str]:
    """The folded words of a folder's name or path."""
    return _WORD.findall(folded(_CAMEL_HUMP.sub("_", name)))


def without_side_words(stem: str) -> str:
    """A folded stem without `hazy`, `gt` and their like."""
    return _MARK.sub("_", stem) if _LETTER.search(stem) else stem


def core(stem: str) -> list[str]:
    """The fields of a folded stem that a hazy image and its reference have in common."""
    return fields(without_side_words(_SET_MARK.sub("", stem)) if _LETTER.search(stem) else stem)


def file_role(stem: str) -> Role | None:
    """The side that a folded stem names. The last mark decides: `clear_lake_hazy` is hazy."""
    if not _LETTER.search(stem):
        return None
    marks = list(_MARK.finditer(stem)) or list(_SET_MARK.finditer(stem))
    if not marks:
        return None
    return Role.CLEAR if marks[-1]["clear"] else Role.HAZY


def folder_role(name: str) -> Role | None:
    """The side that a folder's name gives it. Data sets have haze in their names, so clear wins."""
    marks = list(_MARK.finditer("_".join(words(name))))
    if not marks:
        return None
    return Role.CLEAR if any(mark["clear"] for mark in marks) else Role.HAZY


def qualifier(name: str) -> tuple[str, ...]:
    """What a folder's name or path says besides its side: `nyu` for `NYU_GT`."""
    rest = _WORD.findall(without_side_words("_".join(words(name))))
    return tuple(word for word in rest if word not in _FILLERS)


def split_of(path_words: Sequence[str]) -> str | None:
    """Whether a path lies in `train`, `val` or `test`, whose files are often numbered alike."""
    return next((_SPLITS[word] for word in reversed(path_words) if word in _SPLITS), None)


def is_map(stem: str) -> bool:
    """Whether a folded stem names the depth or transmission of another image: `7_depth_`."""
    if "d" not in stem and "trans" not in stem:  # spares most names the split
        return False
    parts = fields(stem)
    return len(parts) > 1 and (
        parts[-1] in MAP_WORDS or (parts[0] in MAP_WORDS and parts[1].isdigit())
    )


def is_sots_indoor(stem: str) -> bool:
    return _SOTS_INDOOR.fullmatch(stem) is not None


def numbered_scene(stem: str) -> str:
    """The scene of a name as in RESIDE or Foggy Cityscapes. Any other stem is its own."""
    numbered = _SOTS_INDOOR.fullmatch(stem) or _RESIDE.fullmatch(stem)
    numbered = numbered or _FOGGY_CITYSCAPES.fullmatch(stem)
    return numbered[1] if numbered else stem


def scene_of(stem: str) -> str:
    """The scene that a stem names, in its own spelling: `01_outdoor` for `01_outdoor_GT`."""
    lower = stem.lower()
    mark = _SET_MARK.search(lower) or next(reversed(list(_MARK.finditer(lower))), None)
    if mark is None or len(lower) != len(stem):
        return numbered_scene(stem)
    return (stem[: mark.start()].rstrip("-_ ") + stem[mark.end() :]).strip("-_ ") or stem


def namesake(name: str, rivals: Sequence[str], siblings: Container[str]) -> int | None:
    """Which rival has this very file name, provided that the others have their own namesakes.

    So `a.png` and `a.jpg` find each other where both sides have both, and nowhere else.
    """
    if rivals.count(name) == 1 and all(rival in siblings for rival in rivals):
        return rivals.index(name)
    return None


def some(names: Sequence[str], shown: int = 4) -> str:
    """A few names for a message."""
    rest = f" and {len(names) - shown:,} more" if len(names) > shown else ""
    return ", ".join(names[:shown]) + rest
