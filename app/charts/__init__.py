"""Plots as plain data, built in worker processes and then drawn on the page or exported.

Nothing here imports Panel, Bokeh or HoloViews, so the workers stay small.
"""
