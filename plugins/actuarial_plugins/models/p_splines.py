import attrs
import numpy as np

from actuarial import SmoothModel
from actuarial_plugins._types import Floats


@attrs.frozen(kw_only=True)
class PSplines(SmoothModel):
    """Currie, Durban and Eilers (2004): log m is a smooth surface over age and time.

    The splines are cubic, with second differences penalised. Age 0, whose rate is nothing like its
    neighbours', has a function of its own.
    """

    def age_basis(self, ages: Floats) -> tuple[Floats, Floats]:
        from scipy.interpolate import BSpline
        from scipy.linalg import block_diag

        infant, later = int(ages[0] == 0), ages[ages > 0]
        intervals = max(np.ceil((later[-1] - later[0]) / self.knot_spacing), 1)
        knots = later[-1] + self.knot_spacing * np.arange(-intervals - 3, 4)
        splines = BSpline.design_matrix(later, knots, 3).toarray()
        contrasts = np.diff(np.eye(splines.shape[1]), 2, axis=0)
        return block_diag(np.eye(infant), splines), np.pad(contrasts, ((0, 0), (infant, 0)))
