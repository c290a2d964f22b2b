"""What the notebooks use to show their results: sentences, tables, figures and sliders."""

from ._audience import plain_notes
from ._show.output import error_table, say, show, table
from ._show.plots import curves, matrices
from ._show.sliders import explore

__all__ = ["curves", "error_table", "explore", "matrices", "plain_notes", "say", "show", "table"]
