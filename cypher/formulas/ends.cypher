// What the formulas need to know of a `link`, as the entries of a map. `sender` and `receiver` are its nodes.
sender: point(sender {.x, .y, .z}), distances: sender.distances,
receiver: point(receiver {.x, .y, .z}), receiver_row: receiver.graphplat_row
