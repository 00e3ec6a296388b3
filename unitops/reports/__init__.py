"""Self-contained HTML pages and their plots: for a design, a study, a fit or a flow simulation.

A new report is a file here that returns the parts of a page, in the elements of ``text.markup``.
"""

from typing import TYPE_CHECKING

from unitops.lazy import on_first_use

if TYPE_CHECKING:
    from unitops.reports.case_page import write_report
    from unitops.reports.flow import write_flow_report
    from unitops.reports.model_page import write_html
    from unitops.reports.oxygen_logs import write_logs
    from unitops.reports.parity import write_comparison, write_fit
else:
    __getattr__, __dir__ = on_first_use(__name__)
