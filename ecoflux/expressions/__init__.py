"""The expression graph, and everything that reads, prints, differentiates or measures it."""
