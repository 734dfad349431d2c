"""The calibration audit: ``python -m benchmarks.calibration [TEXT ...]``.

It runs the jobs whose names hold any of the texts, or all; ``--list`` prints the names. Each job's
result is stored with a digest of the code, so a run that is stopped goes on where it left off. The
docs are rewritten once every job has a result from the present code.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before numpy loads: the processes take the cores

import hashlib
import json
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd

from benchmarks import levels, studies
from benchmarks.pages import machine, markdown, publish

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "benchmarks/results/audit.jsonl"
# These cannot change a figure.
_PRESENTATION = {"_cli", "_plots", "_read", "speed.py", "papers.py", "pages.py"}


def digest():
    files = sorted(p for top in ("agingfit", "benchmarks") for p in (ROOT / top).rglob("*.py"))
    kept = (p.read_bytes() for p in files if not _PRESENTATION & set(p.relative_to(ROOT).parts))
    return hashlib.sha256(b"".join(kept).replace(b"\r\n", b"\n")).hexdigest()[:12]


def jobs():
    parts = (*studies.PARTS, *levels.PARTS)
    return {f"{part.__name__}: {name}": run for part in parts for name, run in part()}


def write_pages(done):
    results = {}
    for name, record in done.items():
        results.setdefault(name.split(":")[0], []).append(record["result"])
    for part in studies.PARTS:
        table = pd.DataFrame(results[part.__name__])
        if part is studies.against_rivals:
            table = table.set_index("Design").T.rename_axis("Life").reset_index()
            publish("../README.md", "rivals", markdown(table.iloc[1:]))
        publish("calibration.md", part.__name__, markdown(table))
    for part in levels.PARTS:
        publish("calibration.md", part.__name__, levels.report(results[part.__name__]))
    minutes = sum(record["seconds"] for record in done.values()) / 60
    publish("calibration.md", "run", f"This run took {minutes:.0f} minutes. {machine()}.")


def main(texts):
    every, code = jobs(), digest()
    if texts == ["--list"]:
        return print(*every, sep="\n")
    lines = RESULTS.read_text("utf-8").splitlines() if RESULTS.exists() else []
    done = {r["job"]: r for r in map(json.loads, lines) if r["code"] == code}
    with ProcessPoolExecutor() as pool:
        for name, run in every.items():
            if name in done or (texts and not any(text in name for text in texts)):
                continue
            start, result = time.perf_counter(), run(pool)
            seconds = round(time.perf_counter() - start, 1)
            done[name] = {"job": name, "code": code, "seconds": seconds, "result": result}
            RESULTS.parent.mkdir(exist_ok=True)
            RESULTS.write_text("".join(f"{json.dumps(r)}\n" for r in done.values()), "utf-8")
            print(
                f"{name} ({seconds:.0f} s):",
                *(v for k, v in result.items() if k != "cells"),
                flush=True,
            )
    if done.keys() >= every.keys():
        write_pages({name: done[name] for name in every})


if __name__ == "__main__":
    main(sys.argv[1:])
