"""Users' jobs: from files to answers, labels, reputations, plans and replays."""
