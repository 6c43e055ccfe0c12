"""Every tolerance of feasibility. As factors on a threshold they stand in this order:

    BOUND_EASE  <  what the audit forgives  <  1  <  FULL_LOAD  <  POWER_ROOM  <  SEARCH_ROOM

A bound allows whatever the audit accepts, or it could call a plan optimal that an audited one beats. A method asks for
more than the threshold, so that rounding cannot fail its plan. A link that closes only alone and at full power has no
such room to give, and `Candidates.need_with` asks none of it.
"""

# The audit forgives this much of an SINR, and of a power beyond either limit.
TOLERANCE_DB = 1e-6
# Far above the rounding of a figure in dB, and far below that tolerance.
ROUNDING_DB = 1e-10
# A rate is earned by an SINR that rounding has left this far short of it.
REACHED_DB = 1e-8
# 4.3e-6 dB, which covers a plan that uses the tolerances of its SINR and of both power limits at once.
BOUND_EASE = 1 - 1e-6
# Fixed powers hold when what a link needs, over what it gets, is at most this. Such ratios are often exactly 1.
FULL_LOAD = 1 + 1e-10
# Powers that are solved for exceed the need by this, which covers the error of the solve.
POWER_ROOM = 1 + 1e-9
# A search leaves this much, for its running sums and to keep the final solve for powers clear of singularity.
SEARCH_ROOM = 1 + 1e-6

# Neighbouring bands overlap by this much through rounding.
TOUCHING_MHZ = 1e-6

# The audit forgives this share of a demand, a flow or a schedule's length. So objectives that differ by less are equal.
RELATIVE_TOLERANCE = OPTIMAL_GAP = 1e-6

# Up to this many transmissions in one slot and channel, SINR is summed exactly. Above it, a reported SINR is a lower
# bound within FAR_FIELD_DB, and methods leave that much slack.
EXACT_AUDIT_SIZE = 1000
FAR_FIELD_DB = 0.1
