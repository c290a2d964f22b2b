"""`make html`: the README, the executed notebooks and the manual as one offline site."""

import shutil
from pathlib import Path
from typing import Any

project = html_title = "earnest-crowd"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/*.rst", "notebooks/*.ipynb"]
html_theme = "furo"
html_static_path = html_css_files = ["site.css"]
html_show_copyright = html_copy_source = False
nb_execution_mode = "off"
nb_render_markdown_format = "myst"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "code"
autodoc_typehints = "none"
napoleon_use_ivar = True

_CONTENTS = """
```{toctree}
:caption: Notebooks
:glob:
:maxdepth: 1

notebooks/*
```

```{toctree}
:caption: Manual
:glob:
:hidden:

docs/*
```
"""


def _add_contents(app: Any, name: str, source: list[str]) -> None:
    if name == root_doc:
        source[0] += _CONTENTS


def _add_index(app: Any, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    app.connect("source-read", _add_contents)
    app.connect("build-finished", _add_index)
