"""One run: its series and budgets, with their files and plots."""
