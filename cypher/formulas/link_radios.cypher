// For each of the two `ends` of a `link`: how many antennas it can choose from, and the ranks of their other users.
// A node whose antennas differ in their channels serves one link at a time here, which is always possible.
[side IN [0, 1] | [own IN [{
  node: ends[side],
  role: ([()-[role:SENDS]->(link) | role] + [(link)-[role:TO]->() | role])[side]
}] | [node IN [own.node] | {
  antennas: CASE
    WHEN network.dedicated_radios OR node.antenna_channels IS NOT NULL THEN 1
    ELSE coalesce(node.antennas, network.antennas)
  END,
  users: [(node)-[role:SENDS|TO]-(other) WHERE other <> link AND coalesce(role.antenna = own.role.antenna, true)
            AND coalesce(role.duplex, false) = coalesce(own.role.duplex, false) | other.rank]
}][0]][0]]
