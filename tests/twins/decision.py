"""The best decision value by brute force, in exact fractions."""

from fractions import Fraction
from itertools import pairwise


def counts(scores, hazy, value):
    """TP, FN, TN and FP."""
    cases = [(bool(label), score > value) for score, label in zip(scores, hazy, strict=True)]
    return tuple(map(cases.count, [(True, True), (True, False), (False, False), (False, True)]))


def merit(found, objective):
    tp, fn, tn, fp = found
    if objective.name == "tpr":
        return Fraction(fp, tn + fp) <= Fraction(str(objective.max_fpr)), tp, -fp
    if objective.name == "balanced":
        return Fraction(tp, tp + fn) + Fraction(tn, tn + fp)
    return tp + tn


def candidates(scores):
    """A value for each outcome, with the width of its gap."""
    distinct = sorted(set(scores))
    inner = [((low + high) / 2, high - low) for low, high in pairwise(distinct)]
    return [(distinct[0] - 1, 0), *inner, (distinct[-1], 0)]


def best(scores, hazy, objective):
    def rank(candidate):
        return merit(counts(scores, hazy, candidate[0]), objective), candidate[1]

    return max(candidates(scores), key=rank)[0]


def auc(scores, hazy):
    above = [score for score, label in zip(scores, hazy, strict=True) if label]
    below = [score for score, label in zip(scores, hazy, strict=True) if not label]
    return sum((a > b) + (a == b) / 2 for a in above for b in below) / (len(above) * len(below))
