"""The two extractors as their definitions read: one threshold, row and pixel at a time."""

import itertools
import math
from fractions import Fraction

import numpy as np


def marking_counts(gray, markings, horizon, min_width, max_width, window):
    """True and false positives on (2, extractor, threshold). Lengths are in pixels."""
    counts = np.zeros((2, 2, 256), int)
    rows = len(gray)
    for row in range(max(0, horizon + 1), rows):
        scale = Fraction(row - horizon, rows - 1 - horizon)
        run, reach = (whole(Fraction(it) * scale) for it in (min_width, window * max_width))
        line = gray[row].tolist()
        leads = [lead(line, column, reach) for column in range(len(line))]
        for extractor, values in enumerate((line, leads)):
            for threshold in range(256):
                found = wide_runs([value > threshold for value in values], run)
                counts[0, extractor, threshold] += (found & markings[row]).sum()
                counts[1, extractor, threshold] += (found & ~markings[row]).sum()
    return counts


def whole(length):
    return max(1, math.floor(length + Fraction(1, 2)))


def lead(line, column, reach):
    """By how much a pixel exceeds both its means. At the border there is no mean to exceed."""
    sides = line[max(0, column - reach) : column], line[column + 1 : column + 1 + reach]
    if not all(sides):
        return -1
    return min(line[column] - Fraction(sum(side), len(side)) for side in sides)


def wide_runs(flags, least):
    runs = [list(run) for _, run in itertools.groupby(flags)]
    return np.array([flag and len(run) >= least for run in runs for flag in run])
