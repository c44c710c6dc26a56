from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from railcap_lab.base.errors import InputError
from railcap_lab.cli.output import Json, answer


class _WithPairs(TyperCommand):
    """Typer has no repeated option of two values, so ``-p NAME VALUE`` becomes ``-p NAME=VALUE`` first."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words = list(args)
        for i in range(len(words) - 2):
            if words[i : i + 1] in (["-p"], ["--parameter"]) and words[i + 2 :] and "=" not in words[i + 1]:
                words[i + 1 : i + 3] = ["=".join(words[i + 1 : i + 3])]
        return super().parse_args(ctx, words)


SETTINGS = {"cls": _WithPairs}


def command(
    studies: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="STUDY", help="dishuihu, shaoguan, beijing_tianjin, zhengzhou, or a folder. Default: all four."
        ),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the report.")] = Path("out"),
    full: Annotated[bool, typer.Option("--full", help="Take as long as good answers need.")] = False,
    small: Annotated[bool, typer.Option("--small", help="A quick trial, on which claims may fail.")] = False,
    pairs: Annotated[
        list[str] | None,
        typer.Option("-p", "--parameter", metavar="NAME VALUE", help="Set a parameter of the notebooks; repeatable."),
    ] = None,
    previous: Annotated[
        Path | None, typer.Option(metavar="CSV", help="The scorecard to compare with. Default: the one in DIR.")
    ] = None,
    jobs: Annotated[int | None, typer.Option(help="Notebooks side by side. Default: 2, or 1 with --full.")] = None,
    as_json: Json = False,
) -> None:
    """Run the studies, and score computed against published values."""
    from railcap_lab.reproduction import reproduce
    from railcap_lab.reproduction.notebooks import parse_value

    if full and small:
        raise InputError("give either --full or --small")
    parameters = {}
    for name, equals, text in (pair.partition("=") for pair in pairs or ()):
        if not equals:
            raise InputError(f"-p {name} needs a value")
        # A notebook runs in its own folder, where the user's relative path would mean nothing.
        is_path = text and not text.isidentifier() and isinstance(parse_value(text), str) and Path(text).exists()
        parameters[name] = str(Path(text).resolve()) if is_path else parse_value(text)
    preset = "full" if full else "small" if small else "default"
    run = reproduce(studies or (), out, preset=preset, parameters=parameters, previous=previous, jobs=jobs)
    answer(run.summary, as_json, _text(run.summary))
    raise typer.Exit(0 if run.passed else 1)


def _text(summary: dict[str, Any]) -> str:
    from railcap_lab.reproduction.scorecard import abridged

    lines = [f"FAIL {row['study']}: {row['claim']}. {row['note']}" for row in summary["failed"]]
    if summary["moved"] is not None:
        lines.append(f"Moved since the previous scorecard: {len(summary['moved']) or 'nothing'}")
        for move in summary["moved"]:
            before, now = (
                f"{abridged(move['computed' + end])} ({move['verdict' + end] or 'absent'})".strip()
                for end in ("_before", "")
            )
            lines.append(f"  {move['study']}: {move['claim']}: {before} -> {now}")
    counts = ", ".join(f"{count} {verdict}" for verdict, count in summary["verdicts"].items())
    return "\n".join([*lines, f"{counts}, in {summary['seconds']:.0f} s", f"Open {summary['report']}"])
