"""The settings that a network or a run is planned under. Each is declared here and nowhere else."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from graphplat.errors import InputError
from graphplat.model.assignment.outside import Outside
from graphplat.model.decibels import from_db
from graphplat.model.fields import LARGEST_DB, NONE, Field
from graphplat.model.measurements import MeasuredGains
from graphplat.model.patterns import BUILT_IN_PATTERNS, Mask, PatternFile
from graphplat.model.rates import PRESETS, RateTable
from graphplat.model.terrain import Terrain

DEFAULT_TOP_POWER_DBM = 30.0
DEFAULT_BANDWIDTH_MHZ = 20.0
LEAKAGE_ISOLATION_DB = 70.0  # between radios at one position on bands that do not overlap, with no `isolation_db`
POWER_LAW, FREE_SPACE, OUTDOOR = PROPAGATIONS = ("power-law", "free-space", "outdoor")
MOST_CHANNELS = MOST_ANTENNAS = 1024

# The groups of settings.
MODEL, RADIO, ANTENNAS, MEASURED = "Model", "Radio", "Antennas and frequencies", "Measured gains"
OUTDOORS = "Terrain and rain"
FIXED = "Fixed radios"  # these count only where radios are always on

_DBM: dict[str, Any] = {"unit": "dBm", "low": -LARGEST_DB, "high": LARGEST_DB}
_LOSS: dict[str, Any] = {"unit": "dB", "low": 0.0, "high": LARGEST_DB}
_ANTENNA: dict[str, Any] = {"group": ANTENNAS, "column": "end", "equipment": True, "keeps_metric": False}


def setting(**declaration: Any) -> Any:
    """An attribute of `Radio`, from the keywords of its `Field`."""
    return field(default=declaration.get("default"), metadata=declaration)


@dataclass(frozen=True, kw_only=True)
class Radio:
    """The defaults are the paper's. A network settles what nobody gave from its links, whose own columns win."""

    ideal: bool = setting(
        kind=bool,
        default=False,
        label="Ideal",
        help="Use the paper's model on the positions alone, whatever equipment the file states.",
        phrase="ideal",
        group=MODEL,
    )
    alpha: float = setting(
        default=2.8,
        low=0,
        high=10,
        above_low=True,
        label="Path-loss exponent α",
        help="Path-loss exponent α.",
        unset="2.8, or 2 with frequencies",
        phrase="α {:g}",
        group=MODEL,
    )
    beta: float = setting(
        default=1.0,
        low=0,
        above_low=True,
        label="Threshold β",
        aliases=("min|required|target sinr", "sinr threshold", "min|required sinr threshold", "threshold db"),
        lookalikes=("threshold",),
        quantity="ratio",
        at_receiver=True,
        help="SINR threshold β as a ratio, for each link that states none.",
        phrase="β {:g}",
        group=MODEL,
        column="link",
    )
    epsilon: float = setting(
        default=0.1,
        low=0,
        high=1,
        label="ε",
        help="Places δ between δ₀ (at 0) and 1 (at 1).",
        phrase="ε {:g}",
        group=MODEL,
    )
    dimension: float = setting(
        default=2.0,
        low=0,
        above_low=True,
        label="Dimension m",
        help="Doubling dimension m of the space.",
        phrase="dimension {:g}",
        group=MODEL,
    )

    channels: int = setting(
        kind=int,
        default=1,
        low=1,
        high=MOST_CHANNELS,
        label="Channels",
        help="Channels of each node that lists none.",
        phrase="{} channels",
        group=RADIO,
    )
    antennas: int = setting(
        kind=int,
        default=1,
        low=1,
        high=MOST_ANTENNAS,
        label="Antennas",
        help="Antennas of each node that states none.",
        phrase="{} antennas",
        group=RADIO,
    )
    rates: RateTable | None = setting(
        kind=str,
        choices=tuple(PRESETS),
        record=RateTable,
        label="Rates",
        help="The rate that each SINR earns: a table of sinr_db,rate.",
        unset="one rate",
        phrase="rates {}",
        group=RADIO,
    )
    snr_gap_db: float = setting(
        default=0.0,
        unit="dB",
        low=0,
        high=60,
        label="SNR gap",
        help="Under continuous rates, a link earns log₂(1 + SINR ÷ this gap).",
        phrase="SNR gap {:g} dB",
        group=RADIO,
    )
    noise_dbm: float | None = setting(  # None, if it is also `given`: no noise at all
        unit="dBm",
        low=-LARGEST_DB,
        high=20,  # more has lost its minus sign
        placeholders=(0, 127, -256, -999, -9999),
        choices=(NONE,),
        label="Noise",
        at_receiver=True,
        help="Noise at each receiver that states none. The word none removes all noise.",
        unset="by width with frequencies or measured gains, else none",
        phrase="noise {:g} dBm",
        group=RADIO,
        column="link",
        equipment=True,
    )
    noise_figure_db: float = setting(
        default=7.0,
        unit="dB",
        low=0,
        high=60,
        label="Noise figure",
        column="link",
        aliases=("nf db",),
        at_receiver=True,
        equipment=True,
        help="Added to the thermal noise of each link's width.",
        phrase="noise figure {:g} dB",
        group=RADIO,
    )
    ref_loss_db: float = setting(
        default=40.0,
        unit="dB",
        low=-LARGEST_DB,
        high=LARGEST_DB,
        label="Loss at 1 m",
        help="Path loss at one metre. It asks for the power law.",
        phrase="{:g} dB lost at 1 m",
        group=RADIO,
    )
    min_power_dbm: float | None = setting(
        **_DBM,
        label="Lowest power",
        aliases=("min tx|transmit|transmitter power",),
        help="Lowest transmit power.",
        unset="no limit",
        phrase="power ≥ {:g} dBm",
        group=RADIO,
        column="link",
        equipment=True,
    )
    max_power_dbm: float | None = setting(
        **_DBM,
        label="Highest power",
        aliases=("max tx|transmit|transmitter power", "power limit", "tx|transmit|transmitter power limit"),
        help="Highest transmit power.",
        unset="with noise by width, the highest loaded or 30; else no limit",
        phrase="power ≤ {:g} dBm",
        group=RADIO,
        column="link",
        equipment=True,
    )
    margin_db: float = setting(
        **_LOSS,
        default=0.0,
        label="Margin",
        help="Headroom over every threshold.",
        phrase="margin {:g} dB",
        group=RADIO,
    )

    propagation: str = setting(
        kind=str,
        default=POWER_LAW,
        choices=PROPAGATIONS,
        label="Propagation",
        help="The path loss. Outdoors, gases and leakage between bands are added to free space.",
        unset="outdoor with frequencies, else power-law",
        phrase="{} loss",
        group=ANTENNAS,
    )
    frequency_mhz: float | None = setting(
        unit="MHz",
        low=30,
        high=330_000,
        label="Frequency",
        aliases=("tx|transmit|transmitter frequency", "carrier|fc", "f mhz|ghz", "mhz|ghz"),
        placeholders=(-1, 0),
        help="Centre frequency of each link that states none.",
        phrase="at {:,.10g} MHz",
        group=ANTENNAS,
        column="link",
    )
    bandwidth_mhz: float | None = setting(
        unit="MHz",
        low=0.001,
        high=10_000,
        label="Width",
        aliases=(
            "bw|chanbw",
            "tx|transmit|transmitter bandwidth",
            "channel|band width",
            "width",
            "channel size|spacing",
            "htmode",
            "ht mode",
        ),
        lookalikes=("spacing mhz|khz",),
        placeholders=(-1, 0),
        help="Width of the band of each link that states none.",
        unset=f"{DEFAULT_BANDWIDTH_MHZ:g}",
        phrase="{:g} MHz wide",
        group=ANTENNAS,
        column="link",
    )
    mask: str | Mask = setting(
        kind=str,
        default=NONE,
        choices=("802.11", NONE),
        record=Mask,
        label="Mask",
        help="Leakage outside a band: a table of offset,level_db, with the offset in widths.",
        unset="802.11 outdoors, else none",
        phrase="mask {}",
        group=ANTENNAS,
    )
    pattern: str | PatternFile | None = setting(
        **_ANTENNA,
        kind=str,
        choices=(*BUILT_IN_PATTERNS, NONE),
        record=PatternFile,
        label="Pattern",
        aliases=("pattern type", "radiation pattern"),
        help="Pattern of each antenna that names none: a pattern file. The word none sets all antennas aside.",
        unset="by each antenna's size and gain",
        phrase="pattern {}",
    )
    gain_dbi: float | None = setting(
        **_ANTENNA,
        unit="dBi",
        low=-30,
        high=75,
        label="Antenna gain",
        aliases=("peak|max gain", "dbi|dbd"),
        placeholders=(-99, -999, -9999),
        help="Peak gain of each antenna that states none.",
        phrase="gain {:g} dBi",
    )
    diameter_m: float | None = setting(
        **_ANTENNA,
        unit="m",
        low=0.01,
        high=15,
        label="Dish diameter",
        aliases=("antenna|dish size", "dish|reflector m|cm|mm|ft|inch"),
        help="Diameter of each dish that states no size.",
        phrase="diameter {:g} m",
        placeholders=(-1, 0),
    )
    beamwidth_deg: float | None = setting(
        **_ANTENNA,
        unit="°",
        low=0.1,
        high=360,
        label="Beamwidth",
        aliases=("beam width", "hpbw|hbw", "h|azimuth|az beamwidth", "width deg", "antenna|sector cone"),
        lookalikes=("antenna|sector angle",),
        help="Angle between the half-power points of each sector that states none.",
        phrase="beamwidth {:g}°",
        placeholders=(-1, 0),
    )
    plain_dishes: bool = setting(
        kind=bool,
        default=False,
        label="Plain dishes",
        help="Give every dish the envelope for 1 to 70 GHz, even where a side lobe then passes its peak.",
        phrase="plain dishes",
        group=ANTENNAS,
    )
    xpd_db: float = setting(
        **_LOSS,
        default=25.0,
        label="Cross-polar discrimination",
        help="How far an antenna's cross-polar response lies below its peak.",
        phrase="XPD {:g} dB",
        group=ANTENNAS,
    )
    dedicated_radios: bool = setting(
        kind=bool,
        default=False,
        label="Dedicated radios",
        help="Give every hop its own radio at each end.",
        unset="where the links state antennas, radios or hops",
        phrase="dedicated radios",
        group=ANTENNAS,
    )
    isolation_db: float | None = setting(
        **_LOSS,
        label="Isolation",
        help="The loss between two radios at one position.",
        unset=f"they may not overlap, and leak through {LEAKAGE_ISOLATION_DB:g}",
        phrase="isolation {:g} dB",
        group=ANTENNAS,
    )

    terrain: str | Terrain | None = setting(
        kind=str,
        choices=(NONE,),
        record=Terrain,
        label="Terrain",
        help="The ground under every path: a GeoTIFF or HGT file, zipped or not, or a folder of them.",
        phrase="terrain {}",
        group=OUTDOORS,
    )
    height_m: float | None = setting(
        unit="m",
        low=0,
        high=2000,
        above_low=True,
        label="Mast height",
        help="With terrain, the height above the ground of each end that states none.",
        phrase="masts {:g} m",
        group=OUTDOORS,
    )
    k_factor: float = setting(
        default=4 / 3,
        low=0.1,
        high=1000,
        label="k-factor",
        help="With terrain, the effective radius of the Earth, as a multiple of 6,371 km.",
        unset="4/3",
        phrase="k {:.3g}",
        group=OUTDOORS,
    )
    rain_mm_h: float | None = setting(
        unit="mm/h",
        low=0,
        high=300,
        above_low=True,
        label="Rain rate",
        help="The rain rate that is passed for 0.01% of the year. It gives each link an availability.",
        phrase="rain {:g} mm/h",
        group=OUTDOORS,
    )
    availability: float | None = setting(
        unit="%",
        low=99,
        high=99.999,
        label="Availability",
        help="The per cent of the year for which each link must hold in that rain.",
        unset="clear air",
        phrase="availability {:g}%",
        group=OUTDOORS,
    )

    gains: MeasuredGains | None = setting(
        kind=str,
        record=MeasuredGains,
        label="Measured gains",
        help="Losses between nodes: a table, a matrix or a k7 trace.",
        phrase="gains from {}",
        group=MEASURED,
    )
    unmeasured_loss_db: float | None = setting(
        **_LOSS,
        label="Unmeasured loss",
        help="The loss of a pair with no measurement.",
        unset="its way back, else the model's, else the highest measured",
        phrase="{:g} dB lost where unmeasured",
        group=MEASURED,
    )
    hopping: bool = setting(
        kind=bool,
        default=False,
        label="Hopping",
        help="Make each set hold on every channel, as TSCH needs.",
        phrase="hopping",
        group=MEASURED,
    )
    acknowledgements: bool = setting(
        kind=bool,
        default=True,
        label="Acknowledgements",
        help="With --hopping, make each set hold for its acknowledgements too.",
        phrase="acknowledgements",
        group=MEASURED,
    )

    outside: Outside | None = setting(
        kind=str,
        record=Outside,
        label="Others' transmitters",
        help="A table of frequency_mhz,bandwidth_mhz with positions and eirp_dbm, or a scan with node and level_dbm.",
        phrase="others' transmitters from {}",
        group=RADIO,
    )

    synchronised: bool = setting(
        kind=bool,
        default=False,
        label="Synchronised",
        help="Frames have two phases, as with GPS sync: sectors send in the first, and their clients in the second.",
        phrase="synchronised",
        group=FIXED,
    )
    downlink_share: float = setting(
        default=0.75,
        low=0.01,
        high=0.99,
        label="Downlink share",
        help="The share of a synchronised frame that phase 1 has.",
        phrase="downlink share {:g}",
        group=FIXED,
    )
    power_step_db: float | None = setting(
        unit="dB",
        low=0.01,
        high=20,
        label="Power step",
        help="An assignment's powers in dBm are multiples of this.",
        unset="any power",
        phrase="power in steps of {:g} dB",
        group=FIXED,
    )
    mix_halves: bool = setting(
        kind=bool,
        default=False,
        label="Mix halves",
        help="Let a site send on both halves of a paired spectrum.",
        phrase="halves mixed",
        group=FIXED,
    )

    # The settings that somebody gave, even at their defaults. Left out, it is those that differ from their defaults.
    given: frozenset[str] = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        values = {name: getattr(self, name) for name in SETTINGS}
        given = self.given
        if given is None:
            given = frozenset(name for name, value in values.items() if value != SETTINGS[name].default)
        object.__setattr__(self, "given", frozenset(given))
        for name, value in values.items():
            if value is not None or SETTINGS[name].default is not None:
                value = SETTINGS[name].checked(value)
                object.__setattr__(self, name, None if value == NONE and SETTINGS[name].kind is float else value)
        least_dbm, top_dbm = self.min_power_dbm, self.max_power_dbm
        if least_dbm is not None and top_dbm is not None and least_dbm > top_dbm:
            raise InputError(
                f"--min-power-dbm ({self.min_power_dbm:g}) is above --max-power-dbm ({self.max_power_dbm:g})."
            )

    def changed(self, **settings: Any) -> Radio:
        """With these settings given. None takes one back."""
        taken_back = {name: SETTINGS[name].default for name, value in settings.items() if value is None}
        return replace(self, **(settings | taken_back), given=self.given.union(settings).difference(taken_back))

    def settled(self, **defaults: Any) -> Radio:
        """With other values for those of these settings that nobody gave."""
        new = {name: value for name, value in defaults.items() if name not in self.given}
        return self if all(getattr(self, name) == value for name, value in new.items()) else replace(self, **new)

    @property
    def keywords(self) -> dict[str, Any]:
        """What `changed` takes to give the same settings again."""
        values = {name: getattr(self, name) for name in SETTINGS if name in self.given}
        return {name: NONE if value is None else value for name, value in values.items()}

    @property
    def node_gains(self) -> MeasuredGains | None:
        """The measured gains, if they are between nodes."""
        return None if self.gains is None or self.gains.by_link else self.gains

    @property
    def margin(self) -> float:
        return from_db(self.margin_db)

    def to_dict(self) -> dict[str, Any]:
        """Plain values, fit for JSON."""
        values = {name: getattr(self, name) for name in SETTINGS}
        files = {name: value.to_dict() for name, value in values.items() if hasattr(value, "to_dict")}
        return values | files | {"given": sorted(self.given)}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Radio:
        files = {name: SETTINGS[name].record.from_dict(one) for name, one in values.items() if isinstance(one, dict)}
        return cls(**{**values, **files})


SETTINGS = {each.name: Field(name=each.name, **each.metadata) for each in fields(Radio) if each.metadata}
# What a user can give: the settings, and other ways to say something about them.
OPTIONS = SETTINGS | {
    "beta_db": Field(
        name="beta_db", unit="dB", low=-100, high=100, label="Threshold", help="--beta, in dB.", group=MODEL
    ),
    "link_gains": Field(
        name="link_gains",
        kind=str,
        record=MeasuredGains,
        label="Gains by link",
        help="A matrix of losses in dB, from the sender of each row's link to the receiver of each column's.",
        group=MEASURED,
    ),
    "measured_at_dbm": Field(
        name="measured_at_dbm",
        unit="dBm",
        low=-100,
        high=100,
        label="Measured at",
        help="The power at which RSSI was measured.",
        unset="the power that the file states, or 0",
        phrase="measured at {:g} dBm",
        group=MEASURED,
    ),
}
# Those that shape the conflict graph, and so count where nothing is planned.
GAIN_OPTIONS = {
    name: option for name, option in OPTIONS.items() if option.group in (MODEL, ANTENNAS, OUTDOORS, MEASURED)
}
