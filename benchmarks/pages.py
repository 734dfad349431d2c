"""Writing measured tables into the docs."""

import os
import platform
import re
from pathlib import Path

import numpy as np
import pandas as pd
import scipy

DOCS = Path(__file__).resolve().parent.parent / "docs"


def markdown(table):
    rows = [list(table.columns), ["---"] * table.shape[1], *table.to_numpy().tolist()]
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)


def publish(page, section, text):
    """Print the text, and put it between the page's markers for this section."""
    print(f"\n{text}", flush=True)
    path = DOCS / page
    marked = re.compile(rf"(<!-- {section} -->\n).*?(<!-- /{section} -->)", re.DOTALL)
    updated, found = marked.subn(lambda m: f"{m[1]}{text}\n{m[2]}", path.read_text("utf-8"))
    if found != 1:
        raise SystemExit(f"{path} needs one pair of markers for {section!r}.")
    path.write_text(updated, "utf-8")
    # The README repeats a headline table by having its markers.
    readme = DOCS.parent / "README.md"
    updated = marked.sub(lambda m: f"{m[1]}{text}\n{m[2]}", readme.read_text("utf-8"))
    readme.write_text(updated, "utf-8")


def machine():
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores; Python "
        f"{platform.python_version()}, numpy {np.__version__}, scipy {scipy.__version__}, "
        f"pandas {pd.__version__}"
    )
