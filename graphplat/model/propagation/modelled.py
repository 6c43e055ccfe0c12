"""Gain from antennas, path loss and the overlap of bands."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from graphplat.errors import InputError
from graphplat.model.decibels import from_db
from graphplat.model.propagation import kernels as column
from graphplat.model.propagation.antennas import cut_table, end_columns, or_default
from graphplat.model.propagation.base import Propagation
from graphplat.model.propagation.formulas import free_space_loss_db
from graphplat.model.propagation.kernels import RECEIVER, SENDER, AntennaForm
from graphplat.model.radio import DEFAULT_BANDWIDTH_MHZ

if TYPE_CHECKING:
    from graphplat.model.network import Network


class Modelled(Propagation):
    """A dish's peak is so far above its side lobes that a far field bounded by peaks would prune nothing."""

    def __init__(self, form: AntennaForm) -> None:
        super().__init__(len(form.bands), form.alpha)
        self._form = form

    @property
    def kernel_form(self) -> AntennaForm:
        return self._form

    @property
    def before_overlap(self) -> Modelled:
        bands = self._form.bands.copy()
        bands[:, column.LOW_MHZ], bands[:, column.HIGH_MHZ] = 0.0, 1.0
        return Modelled(self._form._replace(bands=bands))

    def with_omni(self, *ends: int) -> Modelled:
        """With 0 dBi all round at these ends, so that the difference shows what their antennas add."""
        rows = self._form.ends.copy()
        rows[list(ends), :, column.KIND], rows[list(ends), :, column.PEAK_DBI] = column.OMNI, 0.0
        return Modelled(self._form._replace(ends=rows))


def modelled(network: Network) -> Modelled:
    radio, geometry = network.radio, network.ends.space.geometry
    frequency_mhz = or_default(network.stated.frequency_mhz, radio.frequency_mhz)
    bands = np.empty((network.link_count, 4))
    bands[:] = 0.0, 1.0, np.nan, 1.0  # under the power law all links share one band
    bands[:, column.CENTRE_MHZ] = frequency_mhz
    if radio.propagation == "free-space":
        if (unstated := np.isnan(frequency_mhz)).any():
            raise InputError(
                f"{network.named_link(int(unstated.argmax()))} has no frequency, which free-space loss needs. "
                "Give --frequency-mhz, or a column frequency_mhz."
            )
        half_mhz = or_default(network.stated.bandwidth_mhz, radio.bandwidth_mhz or DEFAULT_BANDWIDTH_MHZ) / 2
        bands[:, column.LOW_MHZ], bands[:, column.HIGH_MHZ] = frequency_mhz - half_mhz, frequency_mhz + half_mhz
        bands[:, column.AT_ONE_METRE] = from_db(radio.ref_loss_db - free_space_loss_db(frequency_mhz))
    form = AntennaForm(
        ends=np.array([end_columns(network, end, frequency_mhz) for end in (SENDER, RECEIVER)]),
        bands=bands,
        cuts_db=cut_table(radio.pattern),
        matrix_m=geometry.matrix_m,
        on_earth=geometry.on_earth,
        alpha=radio.alpha,
        isolation=np.inf if radio.isolation_db is None else from_db(radio.ref_loss_db - radio.isolation_db),
    )
    return Modelled(form)
