"""What people touch: plots and sliders, the notebook runner, and the command line."""
