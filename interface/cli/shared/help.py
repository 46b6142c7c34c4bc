"""How `--help` reads: commands in groups, whole summaries, no Python types, and examples."""

import inspect
import re
from itertools import groupby
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

EXAMPLES = {
    "demo": ["--out hazebench-demo"],
    "list": ["methods"],
    "models install": ["", "lpips"],
    "models list": [""],
    "score": ["photo.jpg", "results --reference clear -m psnr -m ssim"],
    "dehaze": ["photos -o dehazed --method dcp", "clip.mp4 -o dehazed --only-hazy"],
    "classify": ["photos", "photos --store results.zarr", "clip.mp4 --plot plot.png"],
    "inspect": ["data/RESIDE --outputs ours=results"],
    "evaluate": ["data/RESIDE --store results.zarr --method dcp --outputs ours=results"],
    "fit": ["data/RESIDE --store results.zarr"],
    "study features": ["data/RESIDE --store results.zarr"],
    "study gamma": ["data/RESIDE --store results.zarr"],
    "study threshold": ["data/RESIDE --store results.zarr"],
    "study lanes": ["--synthetic --store results.zarr"],
    "study preference": ["votes.csv --store results.zarr"],
    "watch": ["benchmark.toml --every 2h"],
    "remove": ["results.zarr --method dcp"],
    "table": ["results.zarr", "results.zarr --paper --format latex -m psnr -m ssim"],
    "figure": ["results.zarr -o figure.pdf --zoom auto"],
    "cite": ["results.zarr"],
    "report": ["results.zarr -o report.html"],
    "export": ["results.zarr -o scores.csv"],
}
"""By command, the arguments of each of its examples."""

_TYPE = re.compile(r" <[^<>]*>$")
_LEAST = re.compile(r"x>=(\S+?)(?=[\];])")
_RANGE = re.compile(r"(\d+)<=x<=(\d+)")


class Command(TyperCommand):
    """A command whose help ends in its examples."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [re.sub("[{}]", "", it) for it in super().collect_usage_pieces(ctx)]

    def described(self, ctx: Any, kind: str) -> list[tuple[str, str]]:
        """How each "argument" or each "option" is written, and what it does."""
        own = (it for it in self.get_params(ctx) if it.param_type_name == kind)
        records = filter(None, (it.get_help_record(ctx) for it in own))
        return [_in_words(kind, *it) for it in records]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for kind in ("argument", "option"):
            if rows := self.described(ctx, kind):
                with formatter.section(f"{kind.title()}s"):
                    formatter.write_dl(rows)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        name = _name(ctx)
        _write_examples(formatter, [f"{name} {it}" for it in EXAMPLES[name]])


class Group(TyperGroup):
    """Lists its commands under the heading that each has as its `rich_help_panel`."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        ordered = sorted(self.commands.items(), key=lambda it: _place(ctx, it[0]))
        for heading, members in groupby(ordered, lambda it: _heading(it[1])):
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(width), _summary(it)) for name, it in members])

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        if ctx.parent:
            own = (it for it in EXAMPLES if it.startswith(f"{_name(ctx)} "))
            _write_examples(formatter, [f"{it} {EXAMPLES[it][0]}" for it in own])
        formatter.write_paragraph()
        formatter.write_text(f"For its options and examples: {ctx.command_path} COMMAND --help")


def group(**settings: Any) -> typer.Typer:
    """A set of commands, each of which is added with `cls=Command`."""
    return typer.Typer(
        cls=Group,
        no_args_is_help=True,
        rich_markup_mode=None,
        subcommand_metavar="COMMAND [ARGUMENTS]",
        **settings,
    )


def _name(ctx: Any) -> str:
    return str(ctx.command_path).removeprefix(ctx.find_root().command_path).strip()


def _place(ctx: Any, command: str) -> int:
    """Typer lists groups of commands last, so the examples give the order."""
    name = f"{_name(ctx)} {command} ".lstrip()
    return next(at for at, it in enumerate(EXAMPLES) if f"{it} ".startswith(name))


def _heading(command: Any) -> str:
    return command.rich_help_panel if isinstance(command.rich_help_panel, str) else "Commands"


def _summary(command: Any) -> str:
    return " ".join(inspect.cleandoc(command.help).partition("\n\n")[0].split())


def _in_words(kind: str, name: str, text: str) -> tuple[str, str]:
    """Choices stay, without their angle brackets. An argument's type goes."""
    if found := _TYPE.search(name):
        choices = found[0].strip(" <>")
        name = name[: found.start()] + (f" {choices}" if kind == "option" or "|" in choices else "")
    return name, _RANGE.sub(r"\1 to \2", _LEAST.sub(r"at least \1", text))


def _write_examples(formatter: Any, examples: list[str]) -> None:
    with formatter.section("Examples" if examples[1:] else "Example"):
        for example in examples:
            formatter.write(f"  hazebench {example.strip()}\n")
