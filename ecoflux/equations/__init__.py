"""From a description to differential equations and the ledgers of its elements."""
