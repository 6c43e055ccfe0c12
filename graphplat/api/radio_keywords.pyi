# Written by scripts/write_cli_reference.py.
from typing import Any, TypedDict

class GainModelKeywords(TypedDict, total=False):
    ideal: bool
    alpha: float
    beta: float
    epsilon: float
    dimension: float
    propagation: str
    frequency_mhz: float
    bandwidth_mhz: float
    mask: Any
    pattern: Any
    gain_dbi: float
    diameter_m: float
    beamwidth_deg: float
    plain_dishes: bool
    xpd_db: float
    dedicated_radios: bool
    isolation_db: float
    terrain: Any
    height_m: float
    k_factor: float
    rain_mm_h: float
    availability: float
    gains: Any
    unmeasured_loss_db: float
    hopping: bool
    acknowledgements: bool
    beta_db: float
    link_gains: Any
    measured_at_dbm: float

class RadioKeywords(GainModelKeywords, total=False):
    channels: int
    antennas: int
    rates: Any
    snr_gap_db: float
    noise_dbm: float | str
    noise_figure_db: float
    ref_loss_db: float
    min_power_dbm: float
    max_power_dbm: float
    margin_db: float
    outside: Any
    synchronised: bool
    downlink_share: float
    power_step_db: float
    mix_halves: bool
