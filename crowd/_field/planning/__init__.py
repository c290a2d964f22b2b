"""From reputations to the next job: who answers what. Start with `assign`."""
