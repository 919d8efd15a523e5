"""Training on examples: a user's corrections, or reference picks."""
