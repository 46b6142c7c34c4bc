"""Users' names and values as text that cannot act on a terminal, a parser or a spreadsheet."""

import base64
import csv
import hashlib
import io
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Control characters written as escapes, so that a name cannot steer the terminal."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def counted(count: int, noun: str) -> str:
    """A count and its noun: 1 image, 1,200 images."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def to_json(value: Any) -> str:
    """Valid JSON: NaN becomes null, and infinities the strings "Infinity" and "-Infinity"."""
    return json.dumps(_finite(value), indent=2, allow_nan=False)


def to_csv(rows: Iterable[Mapping[str, Any]], columns: Sequence[str]) -> str:
    """CSV with a header."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(csv_cell, columns))
    writer.writerows([csv_cell(row[column]) for column in columns] for row in rows)
    return text.getvalue()


def csv_cell(value: Any) -> Any:
    """NaN as an empty cell, and an apostrophe before text that a spreadsheet would evaluate."""
    if isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r\n")):
        return f"'{value}"
    return "" if isinstance(value, float) and math.isnan(value) else value


def script_hash(script: str) -> str:
    """By which a page's security policy allows its own script, and no other."""
    return base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else json.dumps(value)
    return value
