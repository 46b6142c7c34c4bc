"""Datasets and output folders, as users hold them."""

from hazebench.storage.datasets.finding import dataset_from_folders, distinct, find_datasets
from hazebench.storage.datasets.layouts import LAYOUTS
from hazebench.storage.datasets.outputs import match_outputs
from hazebench.storage.datasets.records import ClearImage, Dataset, Outputs, Remark, Sample

__all__ = [
    "LAYOUTS",
    "ClearImage",
    "Dataset",
    "Outputs",
    "Remark",
    "Sample",
    "dataset_from_folders",
    "distinct",
    "find_datasets",
    "match_outputs",
]
