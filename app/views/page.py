"""One visit: the state, the frame around the tabs, and the address."""

import asyncio
from typing import Any
from urllib.parse import urlencode

import panel as pn
from panel.util.parameters import edit_readonly
from panel_material_ui.template.base import Page
from panel_material_ui.widgets.menus import TabMenu

from app import asset_path
from app.plots.bokeh_faults import PaintAfterMessages
from app.session.link import apply_link, link_values
from app.views.figure_menu import FigureMenu
from app.views.share import ShareButtons
from app.views.sidebar import Sidebar
from app.views.tabs import TABS, PageState
from app.widgets.address import Address
from app.widgets.markup import Markup, button, notice
from app.widgets.theme import HEADER_COLOUR, MATERIAL_THEME, asset_text

_ADDRESS_SECONDS = 0.35
_FRAME_STYLES = {
    "& .header": {"background": HEADER_COLOUR, "color": "#fff", "boxShadow": "none"},
    "& .title": {"fontSize": "19px", "fontWeight": 700, "whiteSpace": "nowrap"},
    "& .main": {"backgroundColor": "background.default"},
}
_TAB_STYLES = {
    "& .MuiTab-root": {"color": "#b9c4dc", "fontSize": "15px", "minWidth": "76px"},
    "& .MuiTab-root.Mui-selected": {"color": "#fff"},
    "& .MuiTab-root.Mui-focusVisible": {"outline": "2px solid #fff", "outlineOffset": "-4px"},
    "& .MuiTabs-indicator": {"backgroundColor": "#ff7a93", "height": "3px"},
}


def create_page() -> Page:
    """Return the page for the present visit, set up as its address asks."""
    pn.extension("mathjax", "filedropper")
    arguments = pn.state.session_args
    query = {key: values[-1].decode(errors="replace") for key, values in arguments.items()}
    return Visit(query).page


class Visit:
    """Builds each tab when it is first opened, and keeps the address equal to the view."""

    def __init__(self, query: dict[str, str]) -> None:
        self.state = state = PageState()
        self._views: dict[str, Any] = {}
        self._panels: dict[str, Any] = {}
        self._address = Address(width=0, height=0, margin=0)  # type: ignore[no-untyped-call]
        self._address_timer: asyncio.TimerHandle | None = None
        self._problems = Markup(on_action=self._dismiss, margin=(0, 10))
        self._main = pn.Column(self._problems, sizing_mode="stretch_both", margin=0)
        self._tabs = TabMenu(
            items=[{"label": tab.label} for tab in TABS.values()], sx=_TAB_STYLES, margin=(0, 20)
        )
        painting = PaintAfterMessages(width=0, height=0, margin=0)  # type: ignore[no-untyped-call]
        self._open_link(query)
        self._tabs.visible = state.tabs == "shown"
        parts: list[Any] = [Sidebar, *[FigureMenu] * self._tabs.visible, ShareButtons]
        self._show_tab()
        self._write_address()
        self.page = Page(
            title="Polar excitons",
            logo=asset_path("logo.svg"),
            favicon=asset_path("logo.svg"),
            site_url="",
            header=[self._tabs, self._address, painting],
            sidebar=[part(state).panel() for part in parts],
            sidebar_open=TABS[state.tab].sidebar,
            main=[self._main],
            sidebar_width=270,
            sidebar_resizable=False,
            busy_indicator=None,
            dark_theme=state.dark,
            theme_config=MATERIAL_THEME,
            sx=_FRAME_STYLES,
            raw_css=[asset_text("page.css")],
        )
        # Page follows every callback of every visitor in `busy`, and walks all of its models
        # each time. Assigning a value cuts that link.
        with edit_readonly(self.page):
            self.page.busy = False
        self._connect()

    def _connect(self) -> None:
        state = self.state
        state.follow(self._show_tab, "tab")
        state.param.watch(self._fold_sidebar, "tab")
        state.follow(self._address_changed, *state.param)
        self._tabs.param.watch(
            lambda event: state.param.update(tab=list(TABS)[event.new]), "active"
        )
        self.page.param.watch(
            lambda event: state.param.update(theme="dark" if event.new else "default"), "dark_theme"
        )
        pn.state.onload(lambda: setattr(state, "loaded", True))
        if (document := pn.state.curdoc) is not None:
            # A restarted server would accept the old page and then ignore it.
            document.config.update(reconnect_session=False, notifications=None)
            document.on_session_destroyed(lambda _: state.close())

    def _open_link(self, query: dict[str, str]) -> None:
        ours = {key: text for key, text in query.items() if not key.startswith("bokeh-")}
        if problems := apply_link(self.state, ours):
            text = "Ignored in the link: " + "; ".join(p.rstrip(".") for p in problems[:12]) + "."
            self._problems.html = notice("warning", text, button("dismiss", "Dismiss", "Hide this"))

    def _dismiss(self, _: str) -> None:
        self._problems.html = ""

    def _show_tab(self) -> None:
        tab = self.state.tab
        with self.state.drawing():
            self._tabs.active = list(TABS).index(tab)
            for name, panel in self._panels.items():
                panel.visible = name == tab
            if tab not in self._panels:
                self._views[tab] = TABS[tab].view(self.state)
                self._panels[tab] = pn.Column(
                    self._views[tab].panel(),
                    sizing_mode="stretch_both",
                    margin=0,
                    styles={"overflow-y": "auto", "min-height": "0"},
                )
                self._main.append(self._panels[tab])

    def _fold_sidebar(self, event: Any) -> None:
        if (wanted := TABS[event.new].sidebar) != TABS[event.old].sidebar:
            self.page.sidebar_open = wanted

    def _address_changed(self) -> None:
        # Browsers refuse changes of address that come as fast as a drag does.
        if self._address_timer is None:
            loop = asyncio.get_running_loop()
            self._address_timer = loop.call_later(_ADDRESS_SECONDS, self._write_address)

    def _write_address(self) -> None:
        self._address_timer = None
        with self.state.drawing():
            self._address.query = urlencode(link_values(self.state), safe=",")
