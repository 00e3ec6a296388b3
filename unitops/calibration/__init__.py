"""Correlations against measurements: predicting, comparing, fitting, and reducing raw readings.

It needs neither IDAES nor Pyomo.
"""

from typing import TYPE_CHECKING

from unitops.lazy import on_first_use

if TYPE_CHECKING:
    from unitops.calibration.comparison import Comparison
    from unitops.calibration.fitting import fit_frame
    from unitops.calibration.log_table import ReducedLogs, reduce_logs
    from unitops.calibration.prediction import predict_frame
    from unitops.calibration.reduction import reduce_frame
    from unitops.calibration.result import STAGES, Fit
    from unitops.calibration.supplied import supply
else:
    __getattr__, __dir__ = on_first_use(__name__)
