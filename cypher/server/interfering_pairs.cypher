// How many terms the SINR sums of a run have, and whether it has terrain whose paths it does not keep.
MATCH (run:Run:Graphplat {id: $run})<-[:OF]-(slot:Slot)<-[sent:IN]-()
WITH run, slot, sent.channel AS channel, count(*) AS together, count(sent.graphplat_terrain) AS on_terrain
RETURN sum(together * together) AS pairs,
       count(CASE WHEN on_terrain > 0 AND run.graphplat_path_at IS NULL THEN 1 END) > 0 AS lacks_paths
