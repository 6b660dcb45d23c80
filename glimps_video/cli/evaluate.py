"""glimps-video evaluate"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from .options import Debug
from .terminal import terminal_session

_TITLES = {"precision": "precision", "recall": "recall", "f_measure": "F-measure", "pwc": "wrong pixels (%)"}


def evaluate(
    masks: Annotated[Path, typer.Argument(metavar="MASKS", readable=False, help="A video, or a folder of images.")],
    truth: Annotated[Path, typer.Argument(metavar="TRUTH", readable=False, help="The same, with CDnet's labels.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, with the counts too.")] = False,
    debug: Debug = False,
) -> None:
    """Score masks against ground truth by CDnet's rules.

    In TRUTH, 255 is foreground, 0 and 50 are background, and 85 and 170 are not scored.

    \b
    Example:
      glimps-video evaluate out/clip/mask.mkv groundtruth/ --json
    """
    with terminal_session(quiet=False, debug=debug):
        from ..runs import evaluation

        counts = evaluation.evaluate(masks, truth)
        if as_json:
            print(json.dumps({**counts.measures(), **asdict(counts)}))
        else:
            for name, value in counts.measures().items():
                print(f"{_TITLES[name]:<18}{'undefined' if value is None else f'{value:.4f}'}")
