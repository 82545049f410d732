"""Small components for the parts of the page that change with every move of a slider.

Panel's own widgets wait 50 ms before they report, and its text panes lay the whole page out again
when they change. These do neither. Their scripts and style sheets are in the assets.
"""
