"""``railcap lab``"""

from pathlib import Path
from typing import Annotated

import typer

from railcap_lab.cli.options import Json
from railcap_lab.cli.output import answer

# Options that we do not know are JupyterLab's.
PASS_ON_UNKNOWN_OPTIONS = {"allow_extra_args": True, "ignore_unknown_options": True}


def command(
    context: typer.Context,
    folder: Annotated[Path, typer.Option("--dir", help="Where the copy is kept.")] = Path("railcap-notebooks"),
    copy_only: Annotated[bool, typer.Option("--copy-only", help="Copy, and do not start JupyterLab.")] = False,
    as_json: Json = False,
) -> None:
    """Open JupyterLab on an editable copy of the notebooks.

    Files that you have edited are never overwritten. Other options, such as --port 8890 or --no-browser,
    go to JupyterLab.
    """
    from railcap_lab.cli.notebook_copy import copy_notebooks, launch

    written, kept = copy_notebooks(folder)
    lines = [f"Notebooks in {folder}: {len(written)} files copied."]
    lines += [f"Kept your {name}; delete it to get the shipped one." for name in kept]
    answer({"folder": str(folder), "copied": written, "kept": kept}, as_json, "\n".join(lines))
    if not copy_only:
        launch(folder, context.args)
