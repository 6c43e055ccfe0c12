// The integral of the mask of `source` over the offsets of `span`. Between two corners the mask is linear in dB.
reduce(total = 0.0, piece IN [corner IN range(1, size(source.mask) - 1) | {
  left: source.mask[corner - 1],
  db_per_mhz: (source.mask[corner].db - source.mask[corner - 1].db) / (source.mask[corner].mhz - source.mask[corner - 1].mhz),
  start: CASE WHEN span[0] > source.mask[corner - 1].mhz THEN span[0] ELSE source.mask[corner - 1].mhz END,
  stop: CASE WHEN span[1] < source.mask[corner].mhz THEN span[1] ELSE source.mask[corner].mhz END
}] | CASE WHEN piece.stop <= piece.start THEN total ELSE
  total + 10 ^ ((piece.left.db + piece.db_per_mhz * (piece.start - piece.left.mhz)) / 10) * CASE
    WHEN piece.db_per_mhz = 0 THEN piece.stop - piece.start
    ELSE (10 ^ (piece.db_per_mhz * (piece.stop - piece.start) / 10) - 1) / (piece.db_per_mhz * log(10) / 10)
  END
END)
