"""Writes a finding as a picture and a table, and puts them into docs/validation.md."""

import io
import re
import shutil
from pathlib import Path

import matplotlib
from PIL import Image

from sward.drawing.sheet import compose
from sward.drawing.style import STYLE

from .lab import MODELS, TOP, Finding

PAGE = TOP / "docs" / "validation.md"
HEADINGS = {"what": "Quantity", "published": "Published", "formula": "Formula",
            "second_program": "Second program", "ours": "Ours"}


def model_title(name: str) -> str:
    lines = (MODELS / f"{name}.yaml").read_text().splitlines()
    return next(line.removeprefix("title: ") for line in lines if line.startswith("title: "))


def save_picture(name: str, finding: Finding, path: Path) -> None:
    drawn = io.BytesIO()
    with matplotlib.rc_context(STYLE):
        compose(finding.panels, model_title(name)).savefig(drawn, format="png", dpi=100)
    # A palette makes the file a third as large.
    picture = Image.open(drawn).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    picture.save(path, optimize=True)


def table(name: str, finding: Finding) -> str:
    used = [field for field in HEADINGS if any(getattr(row, field) for row in finding.rows)]
    cells = [[HEADINGS[field] for field in used], ["---"] * len(used),
             *([getattr(row, field) for field in used] for row in finding.rows)]
    lines = [f"| {' | '.join(row)} |".replace("a*", r"a\*") for row in cells]
    size = ""
    if finding.result:
        size = f", {finding.result.simulation.sizes['realization']} realizations of each case"
    return "\n".join([*lines, "", f"From `inputs/papers/{name}.yaml`{size}.", ""])


def update_page(name: str, text: str, picture: Path) -> None:
    """Replaces what lies between the experiment's two comments."""
    block = f"<!-- {name} -->\n{text}\n![{model_title(name)}](pictures/{name}.png)\n<!-- end -->"
    page, found = re.subn(f"<!-- {name} -->.*?<!-- end -->", lambda _: block,
                          PAGE.read_text(encoding="utf-8"), flags=re.DOTALL)
    if found != 1:
        raise OSError(f"{PAGE} needs one place marked <!-- {name} --> and <!-- end -->")
    PAGE.write_text(page, encoding="utf-8")
    shutil.copyfile(picture, PAGE.parent / "pictures" / picture.name)
