"""Error rates of a plan and a decoder: exact where possible, else by Monte Carlo."""
