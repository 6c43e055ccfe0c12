// ITU-R P.526 §4.5 from the sender of `source` to the receiver of `victim`, as model/propagation/itu/p526.py lays out
// a path's seven numbers. A path that is not listed loses nothing, and with no list at all the loss is unknown.
CASE
  WHEN radio.graphplat_path_at IS NULL THEN NaN
  ELSE coalesce([listed IN [radio.graphplat_path_at[toInteger(source.terrain[0] + victim.terrain[1])]] WHERE listed >= 0 |
    [path IN [{
      km: radio.graphplat_geometry[listed], radius_km: radio.graphplat_geometry[listed + 4], ghz: source.mhz / 1000,
      nus: [edge IN radio.graphplat_geometry[listed + 1..listed + 3] | edge * sqrt(source.mhz / 299.8)],
      shortfall: 1 - radio.graphplat_geometry[listed + 3] * sqrt(source.mhz / 299.8),
      heights_m: radio.graphplat_geometry[listed + 5..listed + 7]
    }] |
     // The Bullington losses over the ground and over the smooth surface, and the loss of a smooth Earth.
     [db IN [[nu IN path.nus | CASE WHEN nu <= -0.78 THEN 0.0 ELSE
       [edge_db IN [6.9 + 20 * log10(sqrt((nu - 0.1) ^ 2 + 1) + nu - 0.1)] |
        edge_db + (1 - exp(-edge_db / 6)) * (10 + 0.02 * path.km)][0]
     END] + [CASE WHEN path.shortfall <= 0 THEN 0.0 ELSE -path.shortfall *
       [k IN [0.036 * (path.radius_km * path.ghz) ^ (-1.0 / 3) * (21 ^ 2 + (0.054 / path.ghz) ^ 2) ^ -0.25] |
        [beta IN [(1 + 1.6 * k ^ 2 + 0.67 * k ^ 4) / (1 + 4.5 * k ^ 2 + 1.53 * k ^ 4)] | reduce(
          gain_db = [x IN [21.88 * beta * (path.ghz / path.radius_km ^ 2) ^ (1.0 / 3) * path.km] |
            CASE WHEN x >= 1.6 THEN 11 + 10 * log10(x) - 17.6 * x ELSE -20 * log10(x) - 5.6488 * x ^ 1.425 END][0],
          b IN [high_m IN path.heights_m | 0.9575 * beta ^ 2 * (path.ghz ^ 2 / path.radius_km) ^ (1.0 / 3) * high_m] |
          gain_db + coalesce([height_db IN [
            CASE WHEN b > 2 THEN 17.6 * sqrt(b - 1.1) - 5 * log10(b - 1.1) - 8 ELSE 20 * log10(b + b ^ 3 / 10) END
          ] WHERE height_db > 2 + 20 * log10(k)][0], 2 + 20 * log10(k))
        )][0]][0]
     END]] | db[0] + CASE WHEN db[2] > db[1] THEN db[2] - db[1] ELSE 0.0 END][0]][0]][0], 0.0)
END
