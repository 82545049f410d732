"""One visit: the state, the frame around the tabs, and the address."""

from typing import Any

import panel as pn
from panel.io.resources import LOCAL_DIST
from panel.util.parameters import edit_readonly
from panel_material_ui.template.base import Page
from panel_material_ui.widgets.menus import TabMenu

from app import asset_path
from app.session.link import apply_link
from app.views.figure_menu import FigureMenu
from app.views.frame import FRAME_STYLES, SIDEBAR_WIDTH, TAB_STYLES
from app.views.history import History
from app.views.share import ShareButtons
from app.views.sidebar import Sidebar
from app.views.tabs import TABS, PageState
from app.views.template import page_template
from app.widgets.device import SystemTheme
from app.widgets.markup import Markup, button, notice
from app.widgets.theme import MATERIAL_THEME, asset_text

_TITLE = "Polar excitons"


def open_visit(query: dict[str, str], system_is_dark: bool) -> "Visit":
    """Return the views for the present session, set up as its address asks."""
    pn.extension("mathjax", browser_info=False)
    return Visit(query, system_is_dark)


class Visit:
    """Builds each tab when it is first opened."""

    def __init__(self, query: dict[str, str], system_is_dark: bool = False) -> None:
        self.state = state = PageState()
        self._views: dict[str, Any] = {}
        self._panels: dict[str, Any] = {}
        self._system = SystemTheme(width=0, height=0, margin=0)  # type: ignore[no-untyped-call]
        self._problems = Markup(on_action=self._dismiss, margin=(0, 10))
        self._main = pn.Column(self._problems, sizing_mode="stretch_both", margin=0)
        self._tabs = TabMenu(
            items=[{"label": tab.label} for tab in TABS.values()],
            sx=TAB_STYLES,
            margin=0,
            sizing_mode="stretch_width",
        )
        self._open_link(query)
        self._system.param.update(followed=state.theme == "system", dark=system_is_dark)
        state.dark = system_is_dark if self._system.followed else state.theme == "dark"
        self._tabs.visible = state.tabs == "shown"
        parts: list[Any] = [Sidebar, *[FigureMenu] * self._tabs.visible, ShareButtons]
        self._show_tab()
        self._history = History(state)
        self.page = Page(
            title=_TITLE,
            logo=asset_path("logo.svg"),
            favicon=asset_path("logo.svg"),
            site_url="",
            template=page_template(),
            header=[self._tabs, self._history.address, self._system],
            sidebar=[part(state).panel for part in parts],
            sidebar_open=TABS[state.tab].sidebar,
            main=[self._main],
            sidebar_width=SIDEBAR_WIDTH,
            sidebar_variant="persistent",
            sidebar_resizable=False,
            busy_indicator=None,
            dark_theme=state.dark,
            theme_config=MATERIAL_THEME,
            sx=FRAME_STYLES,
            raw_css=[asset_text("page.css")],
        )
        # Page follows Panel's own `busy`, which would keep it alive. A value cuts that link.
        with edit_readonly(self.page):
            self.page.busy = False
        self._connect()

    def fill(self) -> None:
        """Put the page in the session's document."""
        document: Any = pn.state.curdoc
        # Panel's style sheets come from its CDN unless it is told otherwise.
        folder = pn.state.rel_path
        document.template_variables["dist_url"] = f"{folder}/{LOCAL_DIST}" if folder else LOCAL_DIST
        self.page.server_doc(document, title=_TITLE, location=False)

    def _connect(self) -> None:
        state = self.state
        state.follow(self._show_tab, "tab")
        state.param.watch(self._fold_sidebar, "tab")
        self._tabs.param.watch(
            lambda event: state.param.update(tab=list(TABS)[event.new]), "active"
        )
        self.page.param.watch(lambda _: self._take_theme(), "dark_theme")
        state.follow(self._take_theme, "loaded")
        pn.state.onload(lambda: setattr(state, "loaded", True))
        if (document := pn.state.curdoc) is not None:
            # A restarted server would accept the old page and then ignore it.
            document.config.update(reconnect_session=False, notifications=None)
            document.on_session_destroyed(lambda _: state.close())
            document.on_session_destroyed(lambda _: self._history.close())

    def _take_theme(self) -> None:
        dark = self.page.dark_theme
        # The browser reports the system's theme before it is ready, when a redraw would be lost.
        if not self.state.loaded or dark == self.state.dark:
            return
        chosen = "system" if dark == self._system.dark else "dark" if dark else "default"
        with self.state.drawing():
            self.state.param.update(theme=chosen, dark=dark)
            self._system.followed = chosen == "system"

    def _open_link(self, query: dict[str, str]) -> None:
        if problems := apply_link(self.state, query):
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
                    self._views[tab].panel,
                    sizing_mode="stretch_both",
                    margin=0,
                    styles={"overflow-y": "auto", "min-height": "0"},
                )
                self._main.append(self._panels[tab])

    def _fold_sidebar(self, event: Any) -> None:
        if (wanted := TABS[event.new].sidebar) != TABS[event.old].sidebar:
            self.page.sidebar_open = wanted
