"""Removal and reinsertion: slots of equal length, in which one link at a time takes its cheapest transmissions.

State: for each group, which is one channel of one slot, its members, their least powers and the inverse of I − F.
For each link, the rate that it is served, and a weight that rises while it is unserved.

Moves: *reinsertion* takes a link out of all its groups, and puts it into those that cost least for the rate that it
needs. *Ejection* puts an unserved link into a full group, and removes the members that block it. When every link is
served, the emptiest slot is closed.

Invariant: between moves, every group is feasible at its least powers and no pool has more users than radios. Only the
links' demands may be unmet.
"""
