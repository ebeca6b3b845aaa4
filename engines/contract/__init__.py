"""The only statement of what a policy does.

Read it in this order, beside a prospectus:

    terms         what the contract says, as at the valuation date
    state         what a policy carries from step to step, and the cash that it gives rise to
    schedule      the order in which the rules apply
    bases, death_base, fees, growth, withdrawals, choices, decrements, benefits, expenses, riders/
                  the rules, each a small function that changes the state and adds to the cash
    life_table, mortality, improvement, annuities
                  the arithmetic of lives

No method knows a rule. Each runs them through `running/`: on paths, on a grid's nodes, or on a few trial policies.
"""
