// Each measurement at the `receiver` of `sent`, or for `side` 1 at its `sender`, as the node that was heard, the channel
// and the loss.
CASE
  WHEN sent.graphplat_heard IS NULL THEN [listener IN [[receiver, sender][side]] |
    [(listener)-[row:HEARS]->(node:Graphplat) | [node.id, coalesce(row.channel, {{every_channel}}), row.loss_db]]][0]
  ELSE [row IN range(sent.graphplat_heard[2 * side], sent.graphplat_heard[2 * side + 1] - 1) |
        [radio.graphplat_heard_sender[row], radio.graphplat_heard_channel[row], radio.graphplat_heard_loss_db[row]]]
END
