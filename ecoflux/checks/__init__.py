"""Checks made before anything runs: wiring, units, conservation, starting values, signs.

Each check takes a model's equations and gives findings. To add one, write such a function and call
it from `report.check`.

    report          runs them all, and holds the `CheckReport`
    wiring          parts that do nothing; `idle_settings` likewise for the model's own settings
    feeding         quotas that get nothing of the food, and populations that get no food
    drivers         what events and forcing may not do
    units           terms whose units do not fit: `unit_faults` finds them, `unit_advice` words
                    them, `likely_values` guesses what was meant, and `culprits` tries each guess
    ratios          each C:P that was read as a P:C, and each P:C that looks like a C:P
    temperatures    a value in °C that counts from absolute zero, or whose kind is assumed
    conservation    each element's balance; `proof` and `identities` decide, `residuals` explains
    start           the values that a run starts from
    ranges          settings outside their usual bounds
    supplies        quotas that flow in outside their limits
    signs           pools that could go negative, at the states that `sampling` draws
"""
