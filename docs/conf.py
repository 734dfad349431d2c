"""Sphinx's settings. `make docs` builds the manual, the reference and the vignettes as one site."""

import inspect
import re
from pathlib import Path

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml

import agingfit

project, release = "agingfit", agingfit.__version__
extensions = ["sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc", "myst_nb"]
html_theme, html_title, html_show_copyright = "furo", f"agingfit {release}", False
default_role = "py:obj"
myst_heading_anchors = 3
nb_execution_mode, nb_execution_timeout, nb_execution_raise_on_error = "force", 600, True
autodoc_typehints = "none"  # the docstrings give the types in words
numpydoc_show_class_members = autosummary_generate = False
# Formulas become MathML, which browsers draw themselves, so the site works with no network.
html_math_renderer = "mathml"

_PAGE = "{name}\n{rule}\n\n.. currentmodule:: {module}\n\n.. {directive}:: {name}\n{options}"


def write_reference(app):
    """A page for each public name, and an index of them, all from ``__all__``."""
    folder = Path(app.srcdir, "reference")
    folder.mkdir(exist_ok=True)
    sections = {"Analyses and readers": [], "Tests": [], "Results, data and errors": []}
    for name in agingfit.__all__:
        found = getattr(agingfit, name)
        if inspect.ismodule(found):
            sections[f"agingfit.{name}"] = [(found, each) for each in found.__all__]
        elif not inspect.isclass(found):
            sections["Analyses and readers"].append((agingfit, name))
        else:
            is_test = issubclass(found, agingfit.HypothesisTest)
            sections["Tests" if is_test else "Results, data and errors"].append((agingfit, name))
    index = ["Reference", "=========", ""]
    for title, names in sections.items():
        index += [title, "-" * len(title), "", inspect.getdoc(names[0][0]) * ("." in title), ""]
        index += [".. autosummary::", "   :toctree:", "   :nosignatures:", ""]
        index += [*(f"   ~{module.__name__}.{name}" for module, name in names), ""]
        for module, name in names:
            (folder / f"{module.__name__}.{name}.rst").write_text(_page(module, name), "utf-8")
    (folder / "index.rst").write_text("\n".join(index), "utf-8")


def _page(module, name):
    found, directive, options = getattr(module, name), "autofunction", ""
    if inspect.isclass(found):
        directive = "autoclass"
        if found is agingfit.HypothesisTest or not issubclass(found, agingfit.HypothesisTest):
            options = "   :members:\n   :inherited-members: Mapping, ValueError, UserWarning, "
            options += "Exception, BaseException\n"
    rule = "=" * len(name)
    return _PAGE.format(
        name=name, rule=rule, module=module.__name__, directive=directive, options=options
    )


def add_contents(app, page, source):
    """The sidebar lists the pages in the order of the README's table of them."""
    if page == "index":
        manual = source[0].split("## Manual")[1]
        links = re.findall(r"\]\(([^)#]+)\)", manual)
        parts = {
            "Manual": [*(each for each in links if each.endswith(".md")), "reference/index"],
            "Vignettes": [each for each in links if each.endswith(".ipynb")],
        }
        for caption, pages in parts.items():
            lines = ["", "```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```", ""]
            source[0] += "\n".join(lines)


def hide_constructors(app, kind, name, found, options, signature, returns):
    """Users construct the tests, but not the results or the data."""
    if kind == "class" and not issubclass(found, agingfit.HypothesisTest | Exception):
        return "", None


def write_mathml(writer, node):
    is_block = isinstance(node, nodes.math_block)
    writer.body.append(tex2mathml(node.astext(), as_block=is_block))
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("config-inited", lambda app, config: write_reference(app))
    app.connect("source-read", add_contents)
    app.connect("autodoc-process-signature", hide_constructors, priority=400)
