"""A job in progress: what to buy next. Start with `next_round`."""
