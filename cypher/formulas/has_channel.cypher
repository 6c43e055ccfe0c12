// Whether a `node` has the channel of `sent`. Where gains were measured by channel, there are no others.
(sent.channel IN coalesce(node.channels, $radio.measured_channels, range(1, $radio.channels))
 AND sent.channel IN coalesce($radio.measured_channels, [sent.channel]))
