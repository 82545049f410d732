"""Any result as a Matplotlib figure for a paper."""

from typing import TYPE_CHECKING

from app.charts.catalogue import Names, charts_of
from app.exports.figure import figure_of
from physics.validation import checked_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def figure(
    result: object, chart: Names = None, *, eta: float | None = None, width_mm: float | None = None
) -> "Figure":
    """Draw a result as a Matplotlib figure that is fit for a paper.

    Save it with `savefig`, as PDF, SVG or PNG. The file embeds its fonts and records the inputs of
    the result. To restyle it first, use its `axes`, which start with one for each chart in order.
    The result's warnings are printed under the charts, and `supxlabel("")` removes them.

    chart: the name of one chart, or a list of names. Without it you get the usual charts of the
        result. The charts in brackets below are drawn only when you name them.
    eta: the switching rate that broadens the lines of a Response, in ħn/2m. The default is 0.01.
    width_mm: the width of the figure, from 70 to 400. The default is a journal's column of 86 mm,
        or its page of 178 mm, in two columns, if the charts would not fit in one.

    GroundState     bands, density_of_states, and fermi_surface if the dipoles are tilted
    Response        absorption, rates (wavefunction, wavefunction-2 and so on for each exciton,
                    and the charts of its ground state)
    Evolution       energy, populations, and density when the gas is widest (map, which solves
                    about a hundred pulses of other frequencies and lengths)
    sweep           map, populations, chemical_potential, compressibility (waterfall,
                    bare_populations, relaxation, relaxation_channels). Select from the Dataset
                    until one swept axis is left.
    phase_diagram   phases
    Plan            heating, transfer. A signal such as `plan.curve` has heating alone.
    Protocol        signal, reference, check if it has a third scan, and drives if it chose its
                    pulse (order, the sequence of the shots)
    find_best       shots
    Scan            measured. What `read_scan` returns has the same.
    Fit             measured, residuals
    JointFit        scan-1, residuals-1, scan-2 and so on, and residuals-in-time

    >>> import polar_excitons as pe
    >>> response = pe.tdhf(pe.hartree_fock(pe.Gas(r_d=0.05, width=0.2, temperature=0)))
    >>> figure = pe.figure(response, "absorption")
    >>> figure.axes[0].set_xlim(1.98, 2.01)
    (1.98, 2.01)
    """
    if width_mm is not None:
        width_mm = checked_number("width_mm", width_mm, at_least=70, at_most=400)
    return figure_of(charts_of(result, chart, eta=eta), width_mm)
