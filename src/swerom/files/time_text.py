"""Times as people read them."""

import numpy as np

from swerom.files.calendars import as_dates
from swerom.files.netcdf import Settings


def time_text(time: float, attrs: Settings) -> str:
    """A date, if the data have dates."""
    dates = as_dates(np.array([time]), attrs)
    if not dates:
        return f"{time:.10g}"
    return dates[0].isoformat(" ", "seconds").removesuffix(":00").removesuffix(" 00:00")


def unit_of(attrs: Settings) -> str:
    """Of a span of time: "days", if the times are days since some date."""
    return str(attrs.get("units", "")).partition(" since ")[0]
