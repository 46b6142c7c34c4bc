"""`hazebench study preference`: make a blind trial, or scale the votes that it gave."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from hazebench.tasks.errors import InputError

from ...report.sweeps import preference_summary as summary
from ...report.text import counted, to_csv, to_json
from ..shared.common import TableFormat, TableFormatOption, note, say, say_records, say_table
from ..shared.compiling import compiling_notice
from ..shared.running import StoreOption, as_argument, terminal_observer
from ..shared.saving import PlotOption, check_file, check_plot, save_plot

if TYPE_CHECKING:
    from hazebench.storage.store import Group

    from ...report.trial.items import Design

_COMPARISONS = 100


def preference(
    votes: Annotated[
        list[str] | None,
        typer.Argument(metavar="VOTES.csv", help="Tables of observer, image, winner and loser."),
    ] = None,
    store: StoreOption = None,
    name: Annotated[
        str | None,
        typer.Option(
            "--name", metavar="NAME", help="Keep this study in the store beside earlier ones."
        ),
    ] = None,
    agreement: Annotated[
        bool, typer.Option("--agreement", help="Print only how the store's metrics agree.")
    ] = False,
    plot: PlotOption = None,
    form: TableFormatOption = TableFormat.TEXT,
    make_trial: Annotated[
        str | None, typer.Option(metavar="STORE", help="Write a trial of this store's images.")
    ] = None,
    out: Annotated[
        str | None, typer.Option("--out", "-o", metavar="FILE.html", help="Trial: the page.")
    ] = None,
    datasets: Annotated[
        list[str] | None, typer.Option("--dataset", metavar="NAME", help="Trial: only this one.")
    ] = None,
    methods: Annotated[
        list[str] | None,
        typer.Option("--method", metavar="SPEC", help="Trial: a method, stored or not. Repeat it."),
    ] = None,
    plausible: Annotated[
        bool, typer.Option("--plausible", help="Trial: only each method against its +plausible.")
    ] = False,
    images: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Trial: images; by default 6.")
    ] = None,
    comparisons: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="N", help=f"Trial: the most for an observer; by default {_COMPARISONS}."
        ),
    ] = None,
    size: Annotated[
        int | None,
        typer.Option(min=32, metavar="PIXELS", help="Trial: the longest side; by default 800."),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Trial: another draw of images.")
    ] = None,
) -> None:
    """Scale observers' votes between results, or write the page that collects them."""
    of_votes = {"--store": store, "--name": name, "--agreement": agreement, "--plot": plot}
    of_trial: dict[str, Any] = {"datasets": datasets, "methods": methods, "plausible": plausible}
    of_trial |= {"images": images, "side": size, "seed": seed}
    if make_trial:
        from ...report.trial.items import Design

        if extra := [it for it, given in ({"VOTES": votes} | of_votes).items() if given]:
            raise InputError(f"--make-trial takes no {extra[0]}; scale the votes afterwards.")
        design = Design(**{key: value for key, value in of_trial.items() if value})
        _make_trial(make_trial, out or "trial.html", design, comparisons or _COMPARISONS, form)
        return
    if not votes:
        raise InputError("Name files of votes, or collect some with --make-trial STORE.")
    if out or comparisons or any(of_trial.values()):
        raise InputError("Options marked 'Trial' in --help need --make-trial; leave them out.")
    if (name or agreement) and not store:
        raise InputError("--name and --agreement need the store; add --store STORE.")

    from hazebench.flows.studies.preference import study_preference

    check_plot(plot)
    with terminal_observer() as observer:
        group = study_preference(votes, store, name=name, observer=observer)
    _print(group, form, only_agreement=agreement)
    if plot:
        from ...report.sweeps.preference_section import preference_figure

        save_plot(preference_figure(group), plot)


def _make_trial(store: str, path: str, design: "Design", most: int, form: TableFormat) -> None:
    from hazebench.storage.files.writing import write_atomically
    from hazebench.storage.store import Store

    from ...report.trial.items import trial_items
    from ...report.trial.page import trial_page

    opened, location = Store(store), check_file(path, "-o", (".html", ".htm"))
    with compiling_notice(), terminal_observer() as observer:
        items = trial_items(opened, design, observer)
    possible = sum(len(item.pairs) for item in items)
    asked = min(most, possible)
    page = trial_page(items, comparisons=asked).encode()
    write_atomically(location, page)
    note(
        f"Each observer makes {asked:,} of {counted(possible, 'comparison')} on "
        f"{counted(len(items), 'image')}, in a page of {len(page) / 1e6:.1f} MB."
    )
    note(f"Then: hazebench study preference votes-*.csv --store {as_argument(opened.location)}")
    record = {"trial": location, "images": len(items), "comparisons": asked}
    if form is TableFormat.JSON:
        print(to_json(record))
    elif form is TableFormat.CSV:
        print(to_csv([record], list(record)), end="")
    else:
        say(location)


def _print(group: "Group", form: TableFormat, *, only_agreement: bool) -> None:
    agreements = summary.agreement_records(group)
    records = agreements if only_agreement else summary.scale_records(group)
    columns = summary.AGREEMENT_COLUMNS if only_agreement else summary.SCALE_COLUMNS
    if form is not TableFormat.TEXT:
        say_records(records, form, columns)
    elif not only_agreement:
        header, *rows = summary.scale_table(group)
        say_table(header, rows, numbers=range(len(header) - 2, len(header)))
        say(summary.basis(group))
    for sentence in () if only_agreement else summary.caveats(group):
        (say if form is TableFormat.TEXT else note)(sentence)
    if form is TableFormat.TEXT and agreements:
        header, *rows = summary.agreement_table(group)
        if not only_agreement:
            say()
        say_table(header, rows, numbers=range(1, len(header)))
        say(summary.AGREEMENT)
