"""Many runs: their design, scheduling, checkpoints, summaries and plots."""
