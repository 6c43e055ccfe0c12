// The node and the antenna at each end of `sent` on a `link`.
[
  {side: 0, node: [(node)-[:SENDS]->(link) | node][0], antenna: sent.sender_antenna},
  {side: 1, node: [(link)-[:TO]->(node) | node][0], antenna: sent.receiver_antenna}
]
