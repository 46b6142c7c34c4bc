"""Other people's images and expected values, read in place from ../shared."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
DATA = SHARED / "data"

needs_shared = pytest.mark.skipif(
    not SHARED.exists(), reason="../shared, with the reference images and models, is absent"
)
