"""A Chart as Bokeh glyphs, HoloViews elements or a Matplotlib figure."""
