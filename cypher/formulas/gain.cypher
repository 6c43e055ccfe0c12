// From the sender of `source` to the receiver of `victim`, as a ratio to the gain at one metre.
{{distance_m}} ^ -alpha
