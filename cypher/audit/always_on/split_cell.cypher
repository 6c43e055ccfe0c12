// Cells with two channels, or with two bands in one direction: the first row that is unlike another, and that other.
UNWIND keys($plan) AS link
UNWIND $plan[link] AS sent
WITH sent ORDER BY sent.row
WITH sent.graphplat_cell AS cell, collect(sent) AS members
WITH cell, [one IN members WHERE one.channel <> members[0].channel | [members[0].row, one.row]]
         + [pair IN [one IN members | [[lead IN members WHERE lead.side = one.side][0], one]]
            WHERE abs(pair[0].frequency_mhz - pair[1].frequency_mhz) > $same_mhz
               OR abs(pair[0].bandwidth_mhz - pair[1].bandwidth_mhz) > $same_mhz | [pair[0].row, pair[1].row]] AS unlike
WHERE size(unlike) > 0
RETURN unlike[0][0] AS like, unlike[0][1] AS unlike
ORDER BY cell
