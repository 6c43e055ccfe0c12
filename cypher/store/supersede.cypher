// Every revision that a $lineage has so far becomes an older one, named after its number.
CYPHER replan=skip
MATCH (network:Network)
USING SCAN network:Network
WHERE network.graphplat_lineage = $lineage
SET network.name = $name + '@' + network.graphplat_revision, network.graphplat_latest = false, network.latest = false
