"""Finds the text of a figure that is cut off, or that runs into other text."""

import itertools

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, Bbox


def _drawn_texts(figure, monkeypatch):
    drawn, draw = [], Text.draw

    def record(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            drawn.append(text)

    canvas = FigureCanvasAgg(figure)
    with monkeypatch.context() as patch:
        patch.setattr(Text, "draw", record)
        canvas.draw()
    return list(dict.fromkeys(drawn)), canvas.get_renderer()


def _outline(text, renderer):
    """The box around the letters, turned with them."""
    box, angle = text.get_window_extent(renderer), text.get_rotation()
    text.set_rotation(0)
    level = text.get_window_extent(renderer)
    text.set_rotation(angle)
    centred = Bbox.from_bounds(-level.width / 2, -level.height / 2, *level.size).padded(-1)
    corners = centred.corners()[[0, 1, 3, 2, 0]]
    return Path(Affine2D().rotate_deg(angle).transform(corners) + (box.min + box.max) / 2)


def _meet(one, other):
    # Matplotlib can take edges on one line for crossing, however far apart they are.
    return one.get_extents().overlaps(other.get_extents()) and one.intersects_path(other)


def label_faults(figure, monkeypatch):
    texts, renderer = _drawn_texts(figure, monkeypatch)
    outlines = [(text.get_text(), _outline(text, renderer)) for text in texts]
    page = figure.bbox.padded(1)
    faults = [f"cut off: {words!r}" for words, outline in outlines
              if not all(page.contains(*corner) for corner in outline.vertices)]
    return faults + [f"{first!r} runs into {second!r}" for (first, one), (second, other)
                     in itertools.combinations(outlines, 2) if _meet(one, other)]
