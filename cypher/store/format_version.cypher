CYPHER replan=skip
MATCH (store:GraphplatStore)
RETURN store.format_version AS format_version, EXISTS {
  MATCH (network:Network) USING SCAN network:Network
  WHERE network.graphplat_vertices IS NOT NULL AND network.graphplat_chunks IS NULL
} AS has_older
