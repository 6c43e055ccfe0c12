// Pairs of virtual links that share an antenna, or share a channel while their links are adjacent or the same.
// $network (text): the network's name; it has virtual links if it has more than one channel or antenna
// $link (text, optional): only the pairs that involve this link
// $gamma (number, optional): links are adjacent up to this separation; by default the stored γ
MATCH (network:Network:Graphplat {name: $network})-[:HAS]->(link:Link)
WHERE $link IS NULL OR link.id = $link
WITH link, coalesce($gamma, network.gamma) AS gamma
CALL (link, gamma) {
  WITH link, [link] + [(link)-[edge:ADJACENT]-(other) WHERE edge.separation <= gamma | other] AS adjacent
  MATCH (link)<-[:OF]-(copy:VirtualLink)
  WITH adjacent, copy, [(copy)-[:SENDS_ON]->(antenna) | antenna] + [(copy)-[:RECEIVES_ON]->(antenna) | antenna] AS antennas
  CALL (adjacent, copy, antennas) {
    UNWIND antennas AS antenna
    MATCH (antenna)<-[:SENDS_ON|RECEIVES_ON]-(rival)-[:OF]->(other)
    RETURN rival, other
    UNION
    UNWIND adjacent AS other
    MATCH (other)<-[:OF]-(rival)
    WHERE rival.channel = copy.channel
    RETURN rival, other
  }
  WITH adjacent, copy, antennas, rival, other
  WHERE other.rank >= link.rank OR $link IS NOT NULL
  WITH *, [(rival)-[:SENDS_ON]->(antenna) | antenna] + [(rival)-[:RECEIVES_ON]->(antenna) | antenna] AS others
  // A duplex antenna sends and receives at once.
  WITH *, [[(link)-[role:TO]->() | role.duplex][0], [(other)-[role:TO]->() | role.duplex][0]] AS duplex
  WITH other, antennas[0] = others[0] OR antennas[1] = others[1]
              OR (antennas[1] = others[0] AND duplex[0] IS NULL) OR (antennas[0] = others[1] AND duplex[1] IS NULL) AS shares_antenna,
       other IN adjacent AND rival.channel = copy.channel AS shares_channel,
       [antennas[0].index, antennas[1].index, copy.channel] AS mine,
       [others[0].index, others[1].index, rival.channel] AS theirs
  WHERE (shares_antenna OR shares_channel) AND (other <> link OR mine < theirs)
  RETURN other, shares_antenna, mine, theirs
}
RETURN link.id AS link, mine[0] AS sender_antenna, mine[1] AS receiver_antenna, mine[2] AS channel,
       other.id AS other, theirs[0] AS other_sender_antenna, theirs[1] AS other_receiver_antenna,
       theirs[2] AS other_channel, shares_antenna
