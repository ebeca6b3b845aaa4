"""The three things that a rule is given beside the terms. In a kernel each is a record with these fields."""

import numpy as np


class Policy:
    """The state, all of which may differ by path. Shares are of the policies in force at the valuation date."""

    account: float
    benefit_base: float
    scale: float  # how many times roll-up, ratchets and deposits have raised the base. Withdrawals rise with it
    rollup_base: float  # what a simple or separate roll-up is credited on
    death_base: float
    death_rollup_base: float
    chosen_withdrawal: float  # what the policyholder asks for on this date, where there is a choice
    discount: float  # from now to the valuation date

    link: float  # what the rider fee follows
    link_total: float  # its integral since the last reset
    fee_rate: float  # of the rider fee
    earlier_fee_rate: float  # the same, when this step began
    share_charged: float  # the share of this step for which the rider fee is charged

    in_force: float  # the share alive and not lapsed
    awaiting: float  # the share that has died, and whose death benefit is not yet paid
    lapse_force: float  # under dynamic lapses
    dying: float  # the share that dies during this step
    lapsing: float  # the share that lapses during this step, or on its date
    leavers_stay: float  # how much of the step those two are still in force, on average
    mean_in_force: float  # over this step
    mean_paying: float  # over this step, the share whose accounts still run: those in force, and those awaiting


class Step:
    """One stretch of time, in which no date falls except at its end."""

    start: float  # policy time
    years: float
    death_chance: float  # for a life that is alive at the start
    dying_stay: float  # how much of the step those who die live through, on average
    withdrawal: float  # this policy year's at a scale of 1, or 0 before withdrawals start
    listed_fee: float  # this policy year's entry of base_fee_schedule
    closing_fee: float  # the entry of the year that the step's date is in, or starts
    listed_charge: float  # this policy year's entry of surrender_charges
    closing_charge: float  # the entry on the step's date, where an anniversary belongs to the year that it starts
    lapse_force: float  # this policy year's, before any multiplier
    lapse_ratios: np.ndarray  # the rows of lapse_multipliers. The last is repeated to fill the array
    lapse_multipliers: np.ndarray
    lapse_slopes: np.ndarray  # from each row to the next

    # The market, which may differ by path:
    growth: float  # of the fund over the step, before fees: 1.01 is a return of 1%
    discount: float  # from the step's end to its start
    variance: float  # now: at the step's start until the market has moved, and then at its end
    vix_squared: float  # now, as a variance
    annuity: float  # the value at `term` of an income benefit's annuity of 1 a year

    due: int  # a bit for each rule that applies in this step or on its closing date


class Cash:
    """Money that changes hands now, for each policy in force at the valuation date. None of it is negative."""

    living_claims: float  # the insurer pays a living policyholder what the account cannot
    death_claims: float  # the insurer adds this to the account of one who has died
    rider_fees: float  # from the account to the insurer
    surrender_charges: float  # from the account to the insurer
    management_fees: float  # from the account to the fund's manager
    contract_fees: float  # from the account to the insurer, but not for the rider
    expenses: float  # the insurer's own costs
    deposits: float  # from the policyholder to the account
    withdrawals: float  # from the account to the policyholder
