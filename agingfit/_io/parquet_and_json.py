"""Formats that name their columns and type their cells: Parquet and JSON."""

import io
import json
import re
from typing import Any

import pandas as pd

from agingfit._messages import BadFile
from agingfit._support.limits import MAX_ROWS


def is_parquet(raw: bytes) -> bool:
    return raw.startswith(b"PAR1\x15")


def read_parquet(raw: bytes) -> pd.DataFrame:
    try:
        import pyarrow.parquet
    except ImportError:
        raise ImportError(
            "The file is Parquet, which needs pyarrow. Run: pip install 'agingfit[parquet]'"
        ) from None
    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(raw))
        if file.metadata.num_rows > MAX_ROWS:
            raise BadFile.TOO_MANY_ROWS(limit=MAX_ROWS)
        table = file.read().to_pandas()
    except (pyarrow.ArrowException, OSError) as error:
        raise BadFile.DAMAGED_PARQUET(cause=str(error)) from None
    table.attrs = {}
    return table.reset_index(drop=table.index.names == [None]).rename(columns=str)


def is_json(text: str) -> bool:
    return re.match(r'\s*(\[\s*)?\{\s*"', text[:1000]) is not None


def json_cells(text: str) -> pd.DataFrame:
    """From a list of records, a record on each line, or a list of values for each column."""
    try:
        try:
            parsed = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            parsed = [json.loads(line) for line in text.split("\n") if line.strip()]
        table = _table(parsed)
    except (json.JSONDecodeError, RecursionError) as error:
        raise BadFile.INVALID_JSON(cause=str(error)) from None
    except (ValueError, TypeError):
        raise BadFile.JSON_WITHOUT_TABLE() from None
    cells = table.astype(object).map(lambda c: str(c) if isinstance(c, list | dict) else c)
    return cells.astype(object).reset_index(drop=True).rename(columns=str)


def _table(parsed: Any) -> pd.DataFrame:
    if isinstance(parsed, dict):
        if parsed.keys() >= {"columns", "data"}:  # pandas' "split"
            return pd.DataFrame(parsed["data"], columns=parsed["columns"])
        lists = [each for each in parsed.values() if _is_records(each)]
        if not lists:
            return pd.DataFrame(parsed)
        (parsed,) = lists
    if not _is_records(parsed):
        raise ValueError
    return pd.json_normalize(parsed)


def _is_records(value: Any) -> bool:
    return bool(value) and isinstance(value, list) and all(isinstance(v, dict) for v in value)
