"""What every layer needs: checks, notes, compilation, the sparse graph and atomic files."""
