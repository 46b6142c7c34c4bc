"""The Zarr store: `Store` reads one, and `StoreWriter` changes one."""

from hazebench.storage.store.groups import Group, Variable, texts
from hazebench.storage.store.reader import Store
from hazebench.storage.store.scores import Scores
from hazebench.storage.store.sheet import Status
from hazebench.storage.store.writer import StoreWriter

__all__ = ["Group", "Scores", "Status", "Store", "StoreWriter", "Variable", "texts"]
