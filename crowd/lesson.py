"""What the notebooks use to show their results: sentences, tables, figures and sliders."""

from crowd._base.notes import plain_notes
from crowd._shell.show.output import error_table, say, show, table
from crowd._shell.show.pictures import graphs, matrices
from crowd._shell.show.plots import curves
from crowd._shell.show.results import compare, quote, tabulate, versus
from crowd._shell.show.sliders import explore

__all__ = [
    "compare",
    "curves",
    "error_table",
    "explore",
    "graphs",
    "matrices",
    "plain_notes",
    "quote",
    "say",
    "show",
    "table",
    "tabulate",
    "versus",
]
