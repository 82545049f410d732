"""The deployment checks use the browser of the test suite."""

from tests.browser.conftest import browser, lasting_tab, new_page, page

__all__ = ["browser", "lasting_tab", "new_page", "page"]
