"""What a fit found."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ._spectrum import Spectrum, counted
from ._units import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _with_uncertainty(value: float, uncertainty: float) -> str:
    """Two digits of the uncertainty, and the value to the same place."""
    if not 0 < uncertainty < math.inf:
        return f"{value:.7g} ± {uncertainty:g}"
    last = math.floor(math.log10(float(f"{uncertainty:.1e}"))) - 1
    first = math.floor(math.log10(max(abs(value), uncertainty)))
    power = 0 if -3 < first < 6 and last <= 0 else first
    digits = max(power - last, 0)
    text = f"{value / 10.0**power:.{digits}f} ± {uncertainty / 10.0**power:.{digits}f}"
    return f"({text})e{power}" if power else text


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """What `fit` returns. The dicts and the rows of `covariance` are in the same order."""

    values: dict[str, float]
    uncertainties: dict[str, float]  # one standard deviation
    units: dict[str, str]
    covariance: Array
    wavenumber: Array  # cm-1, as measured
    measured: Array
    model: Array  # the fitted spectrum, with its baseline
    baseline: Array
    reduced_chi_squared: float  # NaN if the measurement came without uncertainties
    quantity: str
    spectrum: Spectrum  # the gas alone at the shifted wavenumbers, with its record

    @property
    def residual(self) -> Array:
        """The measurement less the model."""
        return self.measured - self.model

    def plot(self) -> "Figure":
        """Draws the measurement and the model, with the residual below, in a new figure."""
        from ._plot import draw_fit

        return draw_fit(self)

    def describe(self, name: str) -> str:
        """A parameter with its uncertainty and unit, as in "420.3 ± 1.2 K"."""
        text = _with_uncertainty(self.values[name], self.uncertainties[name])
        return f"{text} {self.units[name]}".strip()

    def __repr__(self) -> str:
        width = max(map(len, self.values))
        rows = [f"{name:{width}}  {self.describe(name)}" for name in self.values]
        rows.append(f"residual: {math.sqrt((self.residual**2).mean()):.3g} root mean square")
        if not math.isnan(self.reduced_chi_squared):
            rows[-1] += f", reduced chi-squared {self.reduced_chi_squared:.3f}"
        what = f"{self.spectrum.molecule} {self.quantity}, {counted(self.measured.size, 'point')}"
        return "\n  ".join([f"<marfa.Fit: {what}", *rows]) + ">"
