"""The package's shape: what it exports, what it loads, and which way its imports point."""

import ast
import configparser
import inspect
import subprocess
import sys

import agingfit as af
from tests.helpers import ROOT

# A module may import from its own layer and from earlier ones. See docs/architecture.md.
LAYERS = [
    *("_support", "datasets", "_theory", "distributions", "_read", "_reduce", "_statistics"),
    *("_nulls", "_data", "_planning", "plots", "_results", "_hypothesis", "_classes"),
    *("published", "_analysis", "__init__", "_cli", "__main__"),
]


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("agingfit"):
            for alias in node.names:
                layer = f"{node.module}.{alias.name}".split(".")[1]
                yield layer if layer in LAYERS else "__init__"


def test_imports_point_one_way():
    backwards = [
        (path.name, layer)
        for path in (ROOT / "agingfit").rglob("*.py")
        for own in [path.relative_to(ROOT / "agingfit").parts[0].removesuffix(".py")]
        for layer in imported_layers(path)
        if LAYERS.index(layer) > LAYERS.index(own)
    ]
    assert backwards == []


def test_import_loads_no_heavy_optional_library():
    heavy = {"statsmodels", "matplotlib", "patsy", "scipy.stats", "sklearn"}
    code = f"import sys, agingfit; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "set()\n"


def test_nothing_is_exported_by_accident():
    for module in (af, af.plots):
        assert {name for name in dir(module) if not name.startswith("_")} <= set(module.__all__)


def test_every_export_has_an_example():
    modules = (af, af.datasets, af.distributions, af.plots, af.published)
    exports = [getattr(module, name) for module in modules for name in module.__all__]
    assert [e for e in exports if not inspect.ismodule(e) and ">>>" not in e.__doc__] == []


def test_setup_cfg_lists_every_package():
    config = configparser.ConfigParser()
    config.read(ROOT / "setup.cfg")
    found = {
        ".".join(p.parent.relative_to(ROOT).parts) for p in ROOT.glob("agingfit/**/__init__.py")
    }
    assert set(config["options"]["packages"].split()) == found | {"agingfit._dataset_files"}
