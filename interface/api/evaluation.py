"""Evaluating datasets from Python."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from hazebench.flows import evaluate as flow
from hazebench.flows.benchmark.arguments import Datasets, Output, benchmark_from
from hazebench.flows.benchmark.description import Benchmark
from hazebench.flows.observer import Observer, Progress
from hazebench.flows.planning.summary import Summary
from hazebench.storage.files.locations import Location
from hazebench.tasks.errors import InputError
from hazebench.tasks.parameters import as_text
from hazebench.tasks.registry.specs import parse_method


def evaluate(
    datasets: Datasets = (),
    store: Location | None = None,
    *,
    methods: str | Iterable[str] = (),
    outputs: Mapping[str, Output] | None = None,
    metrics: str | Iterable[str] = (),
    maps: bool = False,
    stack_maps: bool = False,
    masks: bool = True,
    videos: bool = False,
    every: int | None = None,
    align: str | Mapping[str, str] | None = None,
    fit: str | None = None,
    fit_store: Location | None = None,
    config: Location | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    memory_limit: str | None = None,
    timeout: float | None = None,
    retry_failed: bool = False,
    rehash: bool = False,
    strict: bool = False,
    prefect: bool = True,
    progress: Progress | None = None,
) -> Summary:
    """Score datasets into a store, computing only the cells that it lacks.

    Parameters
    ----------
    datasets
        A folder, an image or a manifest, as ``[NAME=]LOCATION``; several; or a mapping by name.
    store
        A folder or an fsspec URL, which is made if need be.
    methods, metrics
        Specs, such as ``"tarel:p=0.9"`` or ``"mine.py:dehaze"``. With no metrics, the default set.
    outputs
        Folders of results that exist already, by the name of their method. One may also be
        ``{"path": folder, "align": rule}``.
    maps
        Whether to store transmission maps too.
    stack_maps
        Whether to store them as one array a method, in few files. It implies `maps`.
    masks
        With False, whole images are compared even where a dataset has masks.
    videos, every
        Whether the videos in folders count too, and to take only every so-manieth frame of a video.
    align
        ``"crop"``, ``"crop-corner"``, ``"resize"`` or ``"resize-result"``, for images that differ
        in size; or such rules by method, with ``"*"`` for all the others.
    fit, fit_store
        A stored fit, whose decision value the method ``hde`` takes unless its spec has one. The fit
        lies in `store` unless `fit_store` is given, which alone means its latest fit of hde.
    config
        A ``benchmark.toml``. Lists given here add to its own, and single values replace them.
    workers, scheduler
        The number of local processes (by default one a core), or a Dask scheduler's address.
    memory_limit, timeout
        What one method or metric may take on one image, as in ``"4GB"``, and in seconds.
    retry_failed
        Whether to compute again the cells that failed in earlier runs.
    rehash
        Whether to read every file again, even one that seems unchanged.
    strict
        Whether any of the summary's `warnings` raises `StrictError`, once all is stored.
    prefect
        With False, the stages are plain calls, and no Prefect server is needed.
    progress
        Called with a dataset's name, the images done and their total, from any thread.

    Returns
    -------
    Summary
        The counts of `computed`, `reused` and `failed` cells. Failed cells raise nothing.
        `warnings` lists what looks wrong, as dicts of `kind`, `dataset`, `method` and `message`.

    Raises
    ------
    InputError, StorageError
        If the run is refused before any work.
    AbortedError
        If it cannot go on, as when the disk fills. The next run reuses its finished batches.
    StrictError
        An `AbortedError` with the `summary` of a strict run that has warnings.

    Examples
    --------
    >>> summary = evaluate("data/HazeRD", "results.zarr", methods=["tarel"])  # doctest: +SKIP
    """
    benchmark = benchmark_from(
        datasets,
        store,
        config=config,
        methods=methods,
        outputs=outputs,
        metrics=metrics,
        maps=maps,
        stack_maps=stack_maps,
        masks=masks,
        videos=videos,
        every=every,
        align=align,
        strict=strict,
        workers=workers,
        scheduler=scheduler,
        memory_limit=memory_limit,
        timeout=timeout,
    )
    if (fit, fit_store) != (None, None):
        benchmark, _ = with_fit(benchmark, fit, fit_store)
    observer = Observer(progress) if progress else None
    return flow.evaluate(
        benchmark, prefect=prefect, retry_failed=retry_failed, rehash=rehash, observer=observer
    )


def with_fit(
    benchmark: Benchmark, fit: str | None, store: Location | None
) -> tuple[Benchmark, str]:
    """The benchmark with a fit's decision value written into its specs of hde, and that in words.

    The value is then part of the method's name, so a later fit never changes what a score means.
    """
    from .classifying import Classifier

    undecided = [it for it in benchmark.methods if _is_undecided_hde(it)]
    if not undecided or "hde" in benchmark.outputs:
        raise InputError(
            "A fit sets the decision value of the method hde; add --method hde, with no value of "
            "its own."
        )
    found = Classifier.of(store=store or benchmark.store, fit=fit, metrics="hde")
    if found.rule.combination:
        raise InputError(
            f"The method hde decides by hde alone, but {found.origin} combines several metrics; "
            "name a fit of hde."
        )
    value = found.rule.decision_value
    methods = tuple(_decided(it, value) if it in undecided else it for it in benchmark.methods)
    told = f"By {found.origin}, hde runs with decision={as_text(value)}."
    return benchmark.model_copy(update={"methods": methods}), told


def _is_undecided_hde(text: str) -> bool:
    """Told by the name alone, since parsing another spec would run the user's code."""
    name = text.partition("+")[0].partition(":")[0]
    return name.strip().lower() == "hde" and "decision" not in text


def _decided(text: str, value: float) -> str:
    spec = parse_method(text)
    assert not isinstance(spec.origin, str)
    origin = replace(spec.origin, arguments=spec.origin.arguments | {"decision": value})
    return replace(spec, origin=origin).label
