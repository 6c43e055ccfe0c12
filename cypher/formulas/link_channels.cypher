// The channels that a `link` of the `network` can use, from the nodes at its two `ends`.
CASE WHEN network.gains IS NOT NULL THEN link.measured_channels ELSE
  [channel IN coalesce(ends[0].channels, range(1, network.channels))
   WHERE channel IN coalesce(ends[1].channels, range(1, network.channels))]
END
