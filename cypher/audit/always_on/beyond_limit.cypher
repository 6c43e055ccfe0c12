// Rows that leave one of the $ranges. Each limits a `column`, and has a `low` and a `high` end for every row, or null.
UNWIND keys($plan) AS link
UNWIND $plan[link] AS sent
UNWIND range(0, size($ranges) - 1) AS place
WITH sent, place, $ranges[place] AS ends
WHERE sent[ends.column] < ends.low[sent.row] OR sent[ends.column] > ends.high[sent.row]
RETURN place, sent.row AS row
ORDER BY place, row
