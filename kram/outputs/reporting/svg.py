"""A chart as SVG that can stand in a page."""

import io
import re
import warnings
from collections.abc import Callable
from typing import Any

from markupsafe import Markup
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from kram.outputs.charts import STYLE

# Labels stay text. A title at a set height spares measuring all that might be in its way.
_STYLE: dict[Any, Any] = STYLE | {"svg.fonttype": "none", "axes.titley": 1.0, "figure.dpi": 72}
# The user's own settings must not bring back a layout.
_STYLE |= {"figure.autolayout": False, "figure.constrained_layout.use": False}
# In inches: the room around a panel, and what each character of its longest tick adds on the left.
_LEFT, _BOTTOM, _RIGHT, _TOP, _CHARACTER = 0.33, 0.46, 0.06, 0.24, 0.08


def chart(draw: Callable[[Axes], None], size: tuple[float, float], description: str, *, plain: bool = False) -> Markup:
    """Labels are escaped by matplotlib. The description is for screen readers.

    plain: it has only a title, numbers as ticks and a line of label on each axis. Its margins then need no measuring,
    which would take as long as all the rest.
    """
    text = io.StringIO()
    # The salt keeps the names of clipping paths apart from those of the page's other charts.
    with rc_context(_STYLE | {"svg.hashsalt": description}), warnings.catch_warnings():
        # The browser draws the letters, so it does not matter which ones matplotlib's font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=size, layout=None if plain else "constrained")
        FigureCanvasSVG(figure)
        draw(axes := figure.add_subplot())
        if plain:
            _set_margins(axes, *size)
        else:
            ConstrainedLayoutEngine().execute(figure)
        # With a layout still to do, saving would draw everything twice.
        figure.set_layout_engine(None)
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    body = re.sub(r'<g id="\w+"', "<g", text.getvalue().partition("<svg")[2])
    return Markup('<svg role="img" aria-label="{}"').format(description) + Markup(body)


def _set_margins(axes: Axes, width: float, height: float) -> None:
    ticks = axes.yaxis.get_major_formatter().format_ticks(list(axes.get_yticks()))
    left = _LEFT + _CHARACTER * max(map(len, ticks))
    axes.figure.subplots_adjust(left / width, _BOTTOM / height, 1 - _RIGHT / width, 1 - _TOP / height)
