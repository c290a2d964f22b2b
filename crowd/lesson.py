"""What the notebooks use to show their results: sentences, tables, figures and sliders."""

from crowd._base.notes import plain_notes
from crowd._shell.show.output import error_table, say, show, table
from crowd._shell.show.plots import curves, matrices
from crowd._shell.show.sliders import explore

__all__ = ["curves", "error_table", "explore", "matrices", "plain_notes", "say", "show", "table"]
