"""The radio settings that a network or a run is planned under."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, replace
from numbers import Real
from typing import Any

from graphplat.errors import InputError, unknown_name
from graphplat.model.decibels import from_db
from graphplat.model.equipment import BUILT_IN_PATTERNS, PatternFile
from graphplat.model.measurements import MeasuredGains
from graphplat.model.rates import RateLevel, RateTable

DEFAULT_TOP_POWER_DBM = 30.0
DEFAULT_BANDWIDTH_MHZ = 20.0
DEFAULT_ALPHA = {"power-law": 2.8, "free-space": 2.0}  # by propagation
# Outside these a figure is far likelier to be in another unit than to be meant.
RANGES = {
    "frequency_mhz": (30.0, 330_000.0),
    "bandwidth_mhz": (0.001, 10_000.0),
    "gain_dbi": (-30.0, 75.0),
    "diameter_m": (0.01, 15.0),
    "beamwidth_deg": (0.1, 360.0),
}
MOST_CHANNELS = MOST_ANTENNAS = 1024
_LARGEST_DB = 300.0  # keeps every product of powers and gains inside floating point


@dataclass(frozen=True, kw_only=True)
class Radio:
    """The defaults are the paper's. A link's own threshold and a node's own channels and antennas win over these."""

    alpha: float = DEFAULT_ALPHA["power-law"]
    beta: float = 1.0
    epsilon: float = 0.1
    dimension: float = 2.0
    channels: int = 1
    antennas: int = 1
    rates: RateTable | None = None
    noise_dbm: float | None = None
    ref_loss_db: float = 40.0
    min_power_dbm: float | None = None
    max_power_dbm: float | None = None
    margin_db: float = 0.0
    # Real radios, each of which `to_dict` leaves out while it has its default.
    propagation: str = "power-law"
    frequency_mhz: float | None = None
    bandwidth_mhz: float | None = None
    pattern: str | PatternFile | None = None
    gain_dbi: float | None = None
    diameter_m: float | None = None
    beamwidth_deg: float | None = None
    dedicated_radios: bool = False
    isolation_db: float | None = None
    gains: MeasuredGains | None = None
    unmeasured_loss_db: float | None = None
    hopping: bool = False

    def __post_init__(self) -> None:
        self._settle("alpha", "above 0 and at most 10", 0, 10, above=True)
        self._settle("beta", "a ratio above 0", 0, math.inf, above=True)
        self._settle("epsilon", "between 0 and 1", 0, 1)
        self._settle("dimension", "above 0", 0, math.inf, above=True)
        self._settle("channels", f"a whole number from 1 to {MOST_CHANNELS}", 1, MOST_CHANNELS, kind=int)
        self._settle("antennas", f"a whole number from 1 to {MOST_ANTENNAS}", 1, MOST_ANTENNAS, kind=int)
        self._settle("margin_db", f"from 0 to {_LARGEST_DB:g}", 0, _LARGEST_DB)
        for name in ("ref_loss_db", "noise_dbm", "min_power_dbm", "max_power_dbm"):
            if name == "ref_loss_db" or getattr(self, name) is not None:
                self._settle(name, f"from {-_LARGEST_DB:g} to {_LARGEST_DB:g}", -_LARGEST_DB, _LARGEST_DB)
        losses = dict.fromkeys(("isolation_db", "unmeasured_loss_db"), (0.0, _LARGEST_DB))
        for name, (low, high) in (RANGES | losses).items():
            if getattr(self, name) is not None:
                self._settle(name, f"from {low:,g} to {high:,g}", low, high)
        if self.propagation not in tuple(DEFAULT_ALPHA):
            raise unknown_name("propagation", str(self.propagation), DEFAULT_ALPHA)
        if not isinstance(self.pattern, PatternFile | None) and self.pattern not in BUILT_IN_PATTERNS:
            raise unknown_name("pattern", str(self.pattern), BUILT_IN_PATTERNS)
        for name in ("dedicated_radios", "hopping"):
            if getattr(self, name) not in (True, False):
                raise InputError(f"{name} must be True or False, not {getattr(self, name)!r}.")
            object.__setattr__(self, name, bool(getattr(self, name)))
        if self.min_power_mw > self.max_power_mw:
            raise InputError(
                f"--min-power-dbm ({self.min_power_dbm:g}) is above --max-power-dbm ({self.max_power_dbm:g})."
            )

    def _settle(self, name: str, rule: str, low: float, high: float, above: bool = False, kind: type = float) -> None:
        """Check a setting, and store it as a plain number so that it compares and serialises the same however given."""
        value = getattr(self, name)
        number = float(value) if isinstance(value, Real) else math.nan
        within = math.isfinite(number) and low <= number <= high and not (above and number == low)
        if not within or kind(number) != number:
            raise InputError(f"--{name.replace('_', '-')} must be {rule}, not {value!r}.")
        object.__setattr__(self, name, kind(number))

    def changed(self, **settings: Any) -> Radio:
        """With other settings. An α that was its propagation's default follows a change of propagation."""
        if "propagation" in settings and self.alpha == DEFAULT_ALPHA[self.propagation]:
            settings = {"alpha": DEFAULT_ALPHA.get(str(settings["propagation"]), self.alpha), **settings}
        return replace(self, **settings)

    @property
    def isotropic(self) -> bool:
        """Whether gain depends on distance alone, as in the paper."""
        return self.propagation == "power-law" and (self.pattern, self.isolation_db, self.gains) == (None, None, None)

    @property
    def reads_columns(self) -> bool:
        """Whether the links' frequencies, antennas or radios count."""
        return self.propagation == "free-space" or self.pattern is not None or self.dedicated_radios

    @property
    def noise_mw(self) -> float:
        """Noise raised by `ref_loss_db`, so that it adds directly to power × `Propagation.gain`."""
        return 0.0 if self.noise_dbm is None else from_db(self.noise_dbm + self.ref_loss_db)

    @property
    def min_power_mw(self) -> float:
        return 0.0 if self.min_power_dbm is None else from_db(self.min_power_dbm)

    @property
    def max_power_mw(self) -> float:
        return math.inf if self.max_power_dbm is None else from_db(self.max_power_dbm)

    @property
    def margin(self) -> float:
        return from_db(self.margin_db)

    @property
    def power_limited(self) -> bool:
        """Whether power levels matter, and not only their ratios. If not, scaling up meets any floor or noise."""
        return self.max_power_dbm is not None and (self.noise_dbm is not None or self.min_power_dbm is not None)

    def to_dict(self) -> dict[str, Any]:
        """Plain values, fit for JSON."""
        values = asdict(replace(self, gains=None)) | {"gains": None if self.gains is None else self.gains.to_dict()}
        return {name: value for name, value in values.items() if name not in REAL_RADIO or value != REAL_RADIO[name]}

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Radio:
        rates = values.get("rates")
        if rates is not None:
            rates = RateTable(**{**rates, "levels": tuple(RateLevel(*level) for level in rates["levels"])})
        parsed: dict[str, Any] = {"rates": rates}
        if isinstance(values.get("pattern"), dict):
            parsed["pattern"] = PatternFile.from_dict(values["pattern"])
        if isinstance(values.get("gains"), dict):
            parsed["gains"] = MeasuredGains.from_dict(values["gains"])
        return cls(**(values | parsed))


_SETTINGS = list(asdict(Radio()).items())
REAL_RADIO = dict(_SETTINGS[_SETTINGS.index(("propagation", "power-law")) :])  # with their defaults
