// Powers outside their links' limits, and those that are no finite number.
UNWIND keys($plan) AS link
UNWIND $plan[link] AS sent
WITH link, sent
WHERE isNaN(sent.power_dbm) OR abs(sent.power_dbm) = Infinity
   OR sent.power_dbm < sent.min_power_dbm - {{tolerance_db}}
   OR sent.power_dbm > sent.max_power_dbm + {{tolerance_db}}
RETURN sent.slot AS slot, link, sent.power_dbm AS power_dbm
ORDER BY sent.row
