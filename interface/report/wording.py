"""The sentences and number formats that every form of a leaderboard shares."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from importlib.metadata import version

from hazebench.storage.store import Scores
from hazebench.storage.store.scores import NO_ALIGNMENT, PLACED
from hazebench.storage.store.sheet import Notice
from hazebench.tasks.statistics.intervals import LEAST_SCENES, RESAMPLES

from .labels import DATASET, METHOD, METRIC, Labels
from .likeness import settings_of
from .standings import APART, BASELINE, Board, Ranking, Standing
from .text import counted

NO_VALUE = "-"
WARNED = "(!)"
ROLES = {BASELINE: "baseline", APART: "set apart"}

INTERVALS = (
    f"Intervals are 95%, from {RESAMPLES:,} seeded bootstrap resamples of whole scenes, and are "
    "lopsided near a metric's bounds."
)
TEST = "paired t-test by scene, Holm's correction, 5%"
TIES = f"cannot be told from the best ({TEST})"
LIKENESS = "Likenesses, not the authors' programs"
BASELINES_NOTE = "Baselines do not compete."
AGREEMENT = (
    "Kendall's tau between two metrics' orders of the competing methods: 1 is the same order and "
    "-1 the reverse. Over methods, it compares the means; per image, it is taken for each image "
    "and averaged."
)

SSIM_CONVENTIONS = {
    "rgb": "each RGB channel, 11x11 Gaussian window",
    "y": "the Y of YCbCr, 11x11 Gaussian window",
    "grey": "grey levels, 11x11 Gaussian window",
    "grey_downsampled": "grey levels shrunk to about 256 pixels, 11x11 Gaussian window",
    "skimage": "each RGB channel, 7x7 uniform window, as scikit-image's default",
    "ffanet": "each RGB channel with a zero border, as FFA-Net",
    "dehazeformer": "each RGB channel pooled to about 256 pixels, as DehazeFormer",
}
_ALIGNMENTS = {
    "crop": "cut to their common centre",
    "crop-corner": "cut to their common top left corner",
    "resize": "resized to the result's size",
    "resize-result": "compared at the reference's size, to which the result is resized",
}


def ssim_convention(metric: str) -> str | None:
    """The convention that a metric's label stands for, if it is SSIM."""
    is_ssim = metric.partition(":")[0] == "ssim"
    return settings_of(metric).get("convention", "rgb") if is_ssim else None


def extent(board: Board) -> str:
    """How large a dataset is."""
    return f"{counted(len(board.scores.images), 'image')} of {counted(board.scenes, 'scene')}"


def basis(ranking: Ranking) -> str:
    """A metric's direction, and what its means rest on."""
    images = f"{counted(ranking.images, 'image')} of {counted(ranking.scenes, 'scene')}"
    return f"{ranking.direction} is better; {images}"


def marked(method: str, warned: bool) -> str:
    """A method's name in a table."""
    return f"{method} {WARNED}" if warned else method


def warnings(board: Board) -> list[str]:
    """Why methods are marked, and what is in doubt about the dataset."""
    texts = (f"{WARNED} Warning ({it['kind']}): {it['message']}" for it in board.scores.warnings)
    return list(dict.fromkeys(texts))


def conventions(board: Board) -> list[str]:
    """What a number needs to be compared: SSIM's convention, the alignment, and likenesses."""
    ssim = ssim_conventions(it.metric for it in board.rankings)
    sentences = [
        f"SSIM convention: {ssim or 'none, as SSIM is not among these scores'}.",
        *circumstances(board.scores),
    ]
    if board.unused:
        sentences.append(f"Not applicable to these images: {', '.join(board.unused)}.")
    return sentences + likenesses([board.scores])


def ssim_conventions(metrics: Iterable[str]) -> str:
    """The conventions of those that are SSIM, in words."""
    used = dict.fromkeys(filter(None, map(ssim_convention, metrics)))
    return "; ".join(
        f"{it} ({SSIM_CONVENTIONS[it]})" if it in SSIM_CONVENTIONS else it for it in used
    )


def likenesses(found: Iterable[Scores]) -> list[str]:
    """The footnote on methods and metrics that are not their authors' programs, if any."""
    told = dict.fromkeys(
        it for scores in found for each in scores.likenesses.values() for it in each
    )
    return [f"{LIKENESS}: {'; '.join(told)}."] if told else []


def provenance(found: Sequence[Scores], labels: Labels) -> list[str]:
    """How a caption ends: the pixels compared, likenesses, warnings, and the version."""
    named = [labels.for_captions(it) for it in found]
    holders = defaultdict(list)
    for scores in named:
        for sentence in circumstances(scores):
            holders[sentence].append(labels(DATASET, scores.name))
    sentences = [
        sentence if len(names) == len(found) else f"{sentence[:-1]}, on {', '.join(names)}."
        for sentence, names in holders.items()
    ]
    warned = (
        f"{WARNED} Warning ({it['kind']}){_about(it, labels)}: {it['message']}"
        for scores in found
        for it in scores.warnings
    )
    made = f"Made with hazebench {version('hazebench')}."
    return [*_settings(found, labels), *sentences, *likenesses(named), *dict.fromkeys(warned), made]


def _settings(found: Sequence[Scores], labels: Labels) -> list[str]:
    """The parameters that labels hide, such as those of a PSNR on Y alone."""
    metrics = dict.fromkeys(it for scores in found for it in scores.metrics if "=" in it)
    told = [f"{labels(METRIC, it)} is {it}" for it in metrics if labels(METRIC, it) != it]
    return [f"Settings: {'; '.join(told)}."] if told else []


def _about(warning: Notice, labels: Labels) -> str:
    """A message speaks of a method by the store's name for it."""
    method = warning["method"]
    return f" for {labels(METHOD, method)}" if method and labels(METHOD, method) != method else ""


def likeness_of(scores: Scores, method: str, metric: str) -> str:
    """What that footnote says of one method and one metric."""
    keys = ("method", method), ("metric", metric)
    return "; ".join(it for key in keys for it in scores.likenesses.get(key, ()))


def circumstances(scores: Scores) -> list[str]:
    """Which pixels were compared with which."""
    aligned = defaultdict(list)
    for method, row in zip(scores.methods, scores.alignment, strict=True):
        for rule in sorted(set(row) - {NO_ALIGNMENT, PLACED}):
            aligned[rule].append(method)
    rules = [
        f"{rule} for {', '.join(methods)} (images of different sizes are "
        f"{_ALIGNMENTS.get(rule, 'aligned')})"
        for rule, methods in aligned.items()
    ]
    if PLACED in scores.alignment:
        rules.append("placed (input and reference are cut to what a result shows)")
    if cropped := int(scores.reference_cropped.sum()):
        rules.append(f"{counted(cropped, 'reference')} cut to the hazy image's size, at the centre")
    sentences = [
        f"Alignment: {'; '.join(rules) or 'none (only images of equal size are compared)'}."
    ]
    placed = defaultdict(list)
    for method in (
        it for it, row in zip(scores.methods, scores.alignment, strict=True) if PLACED in row
    ):
        placed[scores.placements[method]].append(method)
    if placed:
        told = (f"{', '.join(methods)}: {words}" for words, methods in placed.items())
        sentences.append(f"Placed by their pixels: {'; '.join(told)}.")
    if scores.masked:
        sentences.append(f"Inside the dataset's masks only: {', '.join(scores.masked)}.")
    return sentences


def caveats(ranking: Ranking) -> list[str]:
    """What was left out of a ranking and why, and whether it has too few scenes."""
    sentences, every = [], "every ranked method" if ranking.apart else "every method"
    if ranking.apart:
        total = ranking.images + ranking.left_out
        names = (f"{it.method} ({it.count:,} of {total:,} images)" for it in ranking.apart)
        sentences.append(
            f"Set apart and not ranked: {', '.join(names)}. Ranking them would leave under half "
            "of the images to compare on. A mean in brackets is over that method's own images, "
            "and cannot be compared with the others."
        )
    if not ranking.images:
        sentences.append(f"No image has a score from {every}, so there are no means.")
    elif ranking.left_out:
        sentences.append(
            f"{counted(ranking.left_out, 'image')} left out, for want of a finite score from "
            f"{every}."
        )
    methods = defaultdict(list)
    for standing in ranking.standings:
        if gaps := _gaps(standing):
            methods[gaps].append(standing.method)
    sentences += [f"{', '.join(names)}: {gaps}." for gaps, names in methods.items()]
    if flat := [it.method for it in ranking.standings if it.mark != BASELINE and it.margin == 0]:
        sentences.append(
            f"{', '.join(flat)}: an interval of no width says only that these scenes scored alike."
        )
    if ranking.images and ranking.too_few_scenes:
        contest = sum(it.mark not in ROLES and it.count > 0 for it in ranking.standings) > 1
        sentences.append(
            f"Too few scenes for intervals or tests ({ranking.scenes}; {LEAST_SCENES} are needed)"
            + (": the order may be chance." if contest else ".")
        )
    return sentences


def grouped_caveats(board: Board) -> list[str]:
    """Each caveat once, after the metrics that it holds for unless it holds for all."""
    metrics = defaultdict(list)
    for ranking in board.rankings:
        for sentence in caveats(ranking):
            metrics[sentence].append(ranking.metric)
    common = [sentence for sentence, names in metrics.items() if len(names) == len(board.rankings)]
    return common + [
        f"[{', '.join(names)}] {sentence}"
        for sentence, names in metrics.items()
        if sentence not in common
    ]


def decimals(ranking: Ranking) -> int:
    """As papers print them: 2 for a PSNR, 4 for an SSIM, and more for very small scores."""
    return decimals_of(it.mean for it in ranking.standings)


def decimals_of(values: Iterable[float]) -> int:
    """As `decimals`, for any scores of one metric."""
    sizes = [abs(it) for it in values if it and math.isfinite(it)]
    largest = max(sizes, default=1.0)
    if largest <= 1:
        return min(12, max(4, 2 - math.floor(math.log10(largest))))
    return 2 if largest >= 10 else 3


def number(value: float, places: int) -> str:
    """A value with so many decimals, `inf`, or a dash for none."""
    if math.isnan(value):
        return NO_VALUE
    return f"{value:z.{places}f}" if abs(value) < 1e7 else f"{value:.3e}"


def mean(standing: Standing, places: int) -> str:
    """In brackets, if it is over other images than the rest of its column."""
    text = number(standing.mean, places)
    return f"({text})" if standing.mark == APART else text


def interval(standing: Standing, places: int) -> str:
    """The ends of a mean's interval."""
    if math.isnan(standing.margin):
        return NO_VALUE
    return " to ".join(number(end, places) for end in standing.interval)


def margin(standing: Standing, places: int) -> str:
    """How far the interval reaches from the mean: `± 0.02`, `+0.01 -0.03`, or nothing."""
    if math.isnan(standing.margin) or standing.mark == APART:
        return ""
    down, up = (number(abs(end - standing.mean), places) for end in standing.interval)
    return f"± {up}" if up == down else f"+{up} -{down}"


def p_value(standing: Standing) -> str:
    """The corrected p-value of the difference from the best."""
    return "<0.001" if standing.p_value < 0.001 else number(standing.p_value, 3)


def _gaps(standing: Standing) -> str:
    counts = {
        "failed": standing.failed,
        "undefined": standing.undefined,
        "infinite": standing.infinite,
        "not applicable": standing.not_applicable,
        "pending": standing.pending,
    }
    return ", ".join(f"{count:,} {word}" for word, count in counts.items() if count)
