"""Makes the checkout's Python package importable; the name `sward` is taken by a fixture."""

import importlib
import sys
from pathlib import Path

FOLDER = Path(__file__).resolve().parents[2] / "tools" / "python"
sys.path.insert(0, str(FOLDER))

package = importlib.import_module("sward")
command = importlib.import_module("sward.command")
snapshot_reader = importlib.import_module("sward.drawing.snapshot")
life_lines = importlib.import_module("sward.drawing.life_lines")
summary_module = importlib.import_module("sward.summary")
individuals = importlib.import_module("sward.drawing.individuals")
