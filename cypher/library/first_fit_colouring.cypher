// First-fit colouring of the conflict graph from the longest link down: a slot and a channel for each link.
// $network (text): the network's name
// $gamma (number, optional): links conflict up to this separation; by default the stored γ
MATCH (network:Network:Graphplat {name: $network})
CALL (network) {
  MATCH (network)-[:HAS]->(link:Link)
  WITH network, link, network.links - 1 AS last, coalesce($gamma, network.gamma) AS gamma,
       [(node)-[:SENDS]->(link) | node] + [(link)-[:TO]->(node) | node] AS ends
  // A link's turn is its place from the end of the inductive order, so its later neighbours have had theirs.
  WITH link.rank AS rank, {
    id: link.id,
    neighbours: [(link)-[edge:ADJACENT]->(other) WHERE edge.separation <= gamma | last - other.rank],
    channels: {{link_channels}},
    ends: [radios IN {{link_radios}} | {
      antennas: radios.antennas, users: [rank IN radios.users WHERE rank > link.rank | last - rank]
    }]
  } AS turn
  ORDER BY rank DESC
  RETURN collect(turn) AS turns
}
// A list grows only by being copied, so the colours are kept in blocks. Each colour is [slot, channel].
WITH turns, 128 AS block
WITH turns, block, reduce(done = [], first IN range(0, size(turns) - 1, block) | [colours IN done + [
  reduce(recent = [], link IN turns[first..first + block] | [colour IN recent + [
    // A comprehension over one item gives that item a name.
    [near IN [{
      taken: [turn IN link.neighbours | CASE WHEN turn < first THEN done[turn / block][turn % block] ELSE recent[turn - first] END],
      ends: [node IN link.ends | {
        antennas: node.antennas,
        slots: [turn IN node.users | CASE WHEN turn < first THEN done[turn / block][turn % block] ELSE recent[turn - first] END[0]]
      }]
    }] |
      reduce(found = [], slot IN range(1, size(near.taken) + size(near.ends[0].slots) + size(near.ends[1].slots) + 1) |
        CASE WHEN size(found) > 0 OR any(node IN near.ends WHERE size([used IN node.slots WHERE used = slot]) >= node.antennas)
             THEN found
             ELSE coalesce([channel IN link.channels WHERE NOT [slot, channel] IN near.taken | [slot, channel]][0], [])
        END)
    ][0]
  ] | colour])
] | colours]) AS done
UNWIND range(0, size(turns) - 1) AS turn
WITH turns[turn].id AS link, done[turn / block][turn % block] AS colour
RETURN link, colour[0] AS slot, colour[1] AS channel
