// Writing a property takes the vertex's lock until the transaction ends. The version is read under it, and only rises.
MERGE (store:GraphplatStore {name: 'graphplat'})
  ON CREATE SET store.format_version = $format_version
SET store.locked = true
REMOVE store.locked
FOREACH (older IN CASE WHEN store.format_version < $format_version THEN [store] ELSE [] END |
  SET older.format_version = $format_version)
RETURN store.format_version AS format_version
