"""Charts drawn in the browser: live with Bokeh, or with HoloViews, each in a card."""
