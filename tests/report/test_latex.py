"""LaTeX compiles what `as_latex` writes, and prints the labels as text."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import agingfit as af

LABELS = [
    r"\input{secret}",
    "50% & $5 #1_a",
    "{unclosed ^~",
    "[1em]",
    "*star",
    'a--b `q\' "x" <|>',
    "Zürich ±5 µm",
    "東京 Ωж 🙂",
    "two\n\nlines",
    "^^5cpar",
]


@pytest.mark.parametrize("program", ["pdflatex", "xelatex"])
def test_hostile_labels_compile(program, tmp_path):
    if shutil.which(program) is None:
        pytest.skip(f"{program} is not installed")
    rng, labels = np.random.default_rng(0), [*LABELS, *map(str, range(50))]
    frame = pd.DataFrame({"t_%": rng.exponential(size=1200), "site &": labels * 20})
    results = [
        af.aging_test("Q('t_%') ~ 1", frame, by="site &", unit="h & $"),
        af.aging_test("Q('t_%') ~ strata(Q('site &'))", frame, n_resamples=199),
        af.aging_profile("time ~ 1", af.datasets.load("devices"), n_resamples=199),
    ]
    body = "\n\n".join(each.summary().as_latex() for each in results)
    source = f"\\documentclass{{article}}\\begin{{document}}\n{body}\n\\end{{document}}"
    (tmp_path / "page.tex").write_text(source, "utf-8")
    command = [program, "-halt-on-error", "-interaction=batchmode", "-no-shell-escape", "page.tex"]
    subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    log = (tmp_path / "page.log").read_text("latin-1")
    assert "Output written" in log and "\n!" not in log, log[-2000:]
