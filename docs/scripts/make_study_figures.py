"""Draw the figures of the lane and preference studies in studies.md.

Run as `python docs/scripts/make_study_figures.py`. The roads are synthetic. The votes are simulated
from `SCALE`, which is made up.
"""

import itertools
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.special import ndtr

from hazebench.flows.studies.preference import scale_of
from hazebench.report.figures import BLACK, to_svg
from hazebench.report.sweeps.preference_section import preference_figure
from hazebench.storage.tables.votes import Vote

FOLDER = Path(__file__).resolve().parents[1] / "images"
SCALE = {"A": 0.9, "B": 0.4, "C": -0.1, "D": -0.3, "E": -0.9}
OBSERVERS, IMAGES = 7, 6


def draw_lanes() -> None:
    command = "hazebench study lanes --synthetic --store results.zarr --no-prefect --plot"
    with tempfile.TemporaryDirectory() as scratch:
        arguments = [sys.executable, "-m", *command.split(), str(FOLDER / "lanes.svg")]
        subprocess.run(arguments, cwd=scratch, check=True)


def draw_preference() -> None:
    random, votes = np.random.default_rng(0), []
    pairs = itertools.combinations(SCALE, 2)
    for observer, image, (a, b) in itertools.product(range(OBSERVERS), range(IMAGES), pairs):
        winner, loser = (a, b) if random.random() < ndtr(SCALE[a] - SCALE[b]) else (b, a)
        votes.append(Vote(f"simulated {observer}", str(image), winner, loser))
    group = scale_of(votes)
    figure = preference_figure(group)
    (axes,) = figure.axes
    axes.plot([SCALE[it] for it in group["method"]], range(len(SCALE)), "x", color=BLACK)
    axes.set_title(f"{len(votes)} simulated votes; × is the true score", fontsize=10)
    (FOLDER / "preference.svg").write_bytes(to_svg(figure))


if __name__ == "__main__":
    draw_lanes()
    draw_preference()
