"""Units in which every element is a dimension of its own."""
