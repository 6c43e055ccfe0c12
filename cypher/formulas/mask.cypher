// Around the band of `sent`. Each corner lies at some widths and some edges from the centre. An edge is 1 MHz, or less
// under 20 MHz.
[corner IN range(0, size(coalesce(radio.graphplat_mask, [])) / 3 - 1) | {
  mhz: radio.graphplat_mask[3 * corner] * sent.graphplat_band[1]
       + radio.graphplat_mask[3 * corner + 1]
         * CASE WHEN sent.graphplat_band[1] < 20 THEN sent.graphplat_band[1] / 20 ELSE 1.0 END,
  db: radio.graphplat_mask[3 * corner + 2]
}]
