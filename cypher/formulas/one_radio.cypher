// Whether two links that meet at a `node`, through its relationships `mine` and `theirs`, must use one radio there.
// A duplex radio sends and receives at once.
(CASE WHEN network.dedicated_radios THEN mine.antenna = theirs.antenna ELSE coalesce(node.antennas, network.antennas) = 1 END
 AND coalesce(mine.duplex, false) = coalesce(theirs.duplex, false))
