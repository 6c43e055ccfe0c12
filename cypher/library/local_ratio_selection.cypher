// The paper's selection: a heavy set of links that do not conflict, by the local ratio algorithm, each with a channel.
// $network (text): the network's name
// $gamma (number, optional): links conflict up to this separation; by default the stored γ
MATCH (network:Network:Graphplat {name: $network})
CALL (network) {
  MATCH (network)-[:HAS]->(link:Link)
  WITH network, link, [(node)-[:SENDS]->(link) | node] + [(link)-[:TO]->(node) | node] AS ends
  WITH {
    id: link.id, rank: link.rank, weight: link.weight,
    neighbours: [(link)-[edge:ADJACENT]-(other) WHERE edge.separation <= coalesce($gamma, network.gamma) | other.rank],
    channels: {{link_channels}},
    ends: {{link_radios}}
  } AS vertex
  ORDER BY vertex.rank
  RETURN collect(vertex) AS vertices
}
// From the shortest link up, each is stacked on the channel where it has most weight left. It has paid what each stacked
// neighbour on that channel had left, and to any other stacked link, that ÷ the antennas of each end that they share.
// A list grows only by being copied, so results are kept in blocks. A comprehension over one item gives it a name.
WITH vertices, size(vertices) AS count, 128 AS block
WITH *, reduce(done = [], first IN range(0, count - 1, block) | [blocks IN done + [
  reduce(recent = [], link IN vertices[first..first + block] | [entry IN recent + [
    [earlier IN [[ranks IN [link.neighbours, link.ends[0].users, link.ends[1].users] | [rank IN ranks WHERE rank < link.rank |
      CASE WHEN rank < first THEN done[rank / block][rank % block] ELSE recent[rank - first] END
    ]]] |
      reduce(best = {rank: link.rank, left: 0.0}, offer IN [channel IN link.channels | {
        rank: link.rank,
        channel: channel,
        left: link.weight - reduce(paid = 0.0, other IN earlier[0] | CASE WHEN other.channel = channel THEN paid + other.left ELSE paid END)
              - reduce(paid = 0.0, side IN [0, 1] | paid + reduce(shared = 0.0, other IN earlier[side + 1] | CASE
                  WHEN other.channel = channel AND other.rank IN link.neighbours THEN shared ELSE shared + other.left
                END) / link.ends[side].antennas)
      }] | CASE WHEN offer.left > best.left AND offer.left > 1e-12 * link.weight THEN offer ELSE best END)
    ][0]
  ] | entry])
] | blocks]) AS stacked
// The stack is offered from its top. That can leave room, so then every link is offered again, the heaviest first.
WITH *, COLLECT { UNWIND vertices AS vertex WITH vertex ORDER BY vertex.weight DESC, vertex.rank RETURN vertex.rank } AS heaviest
WITH *, COLLECT { UNWIND range(0, count - 1) AS place WITH place ORDER BY heaviest[place] RETURN count + place } AS second_turn
WITH vertices, count, block, second_turn, [rank IN range(count - 1, 0, -1) | {
  turn: count - 1 - rank, rank: rank, channels: [channel IN [stacked[rank / block][rank % block].channel] WHERE channel IS NOT NULL]
}] + [rank IN heaviest | {
  turn: second_turn[rank], rank: rank, channels: CASE WHEN vertices[rank].weight > 0 THEN vertices[rank].channels ELSE [] END
}] AS offers
// Each turn ends with a list that holds its channel, or nothing.
WITH vertices, block, offers, reduce(done = [], first IN range(0, size(offers) - 1, block) | [blocks IN done + [
  reduce(recent = [], offer IN offers[first..first + block] | [entry IN recent + [
    [link IN [vertices[offer.rank]] | [taken IN [[ranks IN [link.neighbours, link.ends[0].users, link.ends[1].users, [link.rank]] |
      reduce(channels = [], turn IN [rank IN ranks | count - 1 - rank] + [rank IN ranks | second_turn[rank]] | channels + CASE
        WHEN turn >= offer.turn THEN []
        WHEN turn < first THEN done[turn / block][turn % block]
        ELSE recent[turn - first]
      END)
    ]] | CASE
      WHEN size(taken[3]) > 0 OR any(side IN [0, 1] WHERE size(taken[side + 1]) >= link.ends[side].antennas) THEN []
      ELSE [channel IN offer.channels WHERE NOT channel IN taken[0]][..1]
    END][0]][0]
  ] | entry])
] | blocks]) AS done
UNWIND offers AS offer
UNWIND done[offer.turn / block][offer.turn % block] AS channel
RETURN vertices[offer.rank].id AS link, channel, vertices[offer.rank].weight AS weight
ORDER BY offer.rank
