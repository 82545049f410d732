"""The styles of the header and the sidebar, at each width of the screen."""

from app.charts.palette import FONT
from app.widgets.theme import HEADER_COLOUR

SIDEBAR_WIDTH = 270
# The style sheets in the assets change at the same width.
_PHONE = "@media (max-width: 700px)"
_HEADER_BAR = "& .header .MuiToolbar-root"

FRAME_STYLES = {
    "--font": FONT,
    "height": "100dvh",
    "& .header": {"background": HEADER_COLOUR, "color": "#fff", "boxShadow": "none"},
    "& .MuiToolbar-root": {"minHeight": "52px"},
    "& .logo": {"maxHeight": "34px"},
    "& .title": {"fontSize": "19px", "fontWeight": 700, "whiteSpace": "nowrap"},
    "& .main": {"backgroundColor": "background.default"},
    "@media (min-width: 701px) and (max-width: 940px)": {"& .title": {"display": "none"}},
    # The tabs take a row of their own, and the sidebar lies under the plots instead of over them.
    _PHONE: {
        "flexDirection": "column-reverse",
        "& .MuiToolbar-root": {"minHeight": "84px"},
        _HEADER_BAR: {"flexWrap": "wrap", "padding": "0 4px"},
        f"{_HEADER_BAR} > button": {"margin": "2px 4px"},
        f"{_HEADER_BAR} > div:first-of-type": {"flexGrow": 1},
        f"{_HEADER_BAR} > div:last-of-type": {"order": 1, "width": "100%"},
        "& .main": {"margin": 0, "width": "100%", "minHeight": 0, "flexBasis": 0},
        "& nav, & .MuiDrawer-root": {"width": "100%", "height": "auto"},
        "& .MuiDrawer-root .sidebar": {
            "width": "100%",
            "height": "auto",
            "maxHeight": "28dvh",
            "borderRight": "none",
            "borderTop": "1px solid var(--mui-palette-divider)",
        },
        "& .sidebar .MuiToolbar-root": {"display": "none"},
        "&:has([aria-label='Open drawer']) nav": {"height": 0},
    },
}
TAB_STYLES = {
    "margin": "0 20px",
    "& .MuiTab-root": {"color": "#b9c4dc", "fontSize": "15px", "minWidth": "76px"},
    # MUI's own indicator is left behind when the window changes its width.
    "& .MuiTabs-indicator": {"display": "none"},
    "& .MuiTab-root.Mui-selected": {
        "color": "#fff !important",
        "boxShadow": "inset 0 -3px #ff7a93",
    },
    "& .MuiTab-root.Mui-focusVisible": {"outline": "2px solid #fff", "outlineOffset": "-4px"},
    "@media (max-width: 940px)": {"margin": "0 8px", "& .MuiTab-root": {"padding": "12px 8px"}},
    _PHONE: {
        "margin": 0,
        "minHeight": "40px",
        "& .MuiTab-root": {
            "flex": "1 1 auto",
            "minWidth": 0,
            "minHeight": "40px",
            "padding": "0 2px",
            "fontSize": "14px",
        },
    },
}
