"""What the methods of a model do: from what a user asks, through an analysis, to what they get."""
