// Cells that send both ways on one half of a pair, but for those in $split. With no spectrum, a channel is a pair if
// any cell sends on two frequencies of it.
UNWIND keys($plan) AS link
UNWIND $plan[link] AS sent
WITH sent WHERE NOT sent.stays AND NOT sent.graphplat_cell IN $split
WITH sent ORDER BY sent.row
WITH sent.graphplat_cell AS cell, collect(sent) AS members
WITH cell, members[0] AS first, [one IN members WHERE one.side <> members[0].side][0] AS back
WITH cell, first, back, coalesce(abs(first.frequency_mhz - back.frequency_mhz) > $same_mhz, false) AS apart
ORDER BY cell
WITH collect(CASE WHEN apart THEN first.channel END) AS pairs,
     collect(CASE WHEN NOT apart AND (back IS NOT NULL OR NOT first.two_sided) THEN first END) AS whole
UNWIND whole AS first
WITH first WHERE coalesce($paired, first.channel IN pairs)
RETURN first.row AS row
