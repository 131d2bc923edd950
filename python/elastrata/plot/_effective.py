"""The coherent waves of a random medium."""

import numpy as np
from matplotlib import pyplot
from matplotlib.figure import Figure

from elastrata.effective import EffectiveMedium
from elastrata.plot import _units

_THEORIES = {"independent": ("--", "independent scattering"), "waterman_truell": ("-", "Waterman-Truell")}


def effective_medium(medium: EffectiveMedium) -> Figure:
    """Phase velocity and attenuation against frequency, with their standard errors, beside two theories."""
    waves = [medium.of_wave(wave) for wave in ("p", "s") if wave in medium.wave]
    figure = pyplot.figure(figsize=(1 + 4.5 * len(waves), 6), layout="constrained")
    panels = figure.subplots(2, len(waves), sharex=True, squeeze=False)
    is_si = _units.is_si_speed(float(np.median(medium.independent_phase_velocity)))
    for rows, column in zip(waves, panels.T, strict=True):
        for ax, name, unit in zip(column, ("phase_velocity", "attenuation"), ("m/s", "Np/m"), strict=True):
            for theory, (style, label) in _THEORIES.items():
                ax.plot(rows.frequency, getattr(rows, f"{theory}_{name}"), style, linewidth=1.2, label=label)
            values, errors = getattr(rows, name), getattr(rows, f"{name}_error")
            ax.errorbar(rows.frequency, values, errors, fmt="k.", linewidth=0.8, capsize=2, label="ensemble")
            ax.set_ylabel(name.replace("_", " ") + (f" ({unit})" if is_si else ""))
        column[0].set_title(f"Coherent {rows.wave[0].upper()} wave", fontsize="medium")
        _units.label(column[1].xaxis, "frequency", "Hz", is_si)
    panels[1, 0].legend(fontsize="small")
    return figure
