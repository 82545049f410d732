"""The last lines of a copied script, which draw its result."""


def ending(figure: str) -> str:
    """Return lines that show the HoloViews expression `figure`."""
    return (
        f"\nfigure = {figure}\n"
        'figure  # a notebook shows it; elsewhere, holoviews.save(figure, "figure.html")\n'
    )


def curves_ending(x: str, curves: str, names: tuple[str, str, str]) -> str:
    """The same for a dict of plain arrays. `names` are those of x, of y and of the keys."""
    x_name, y_name, key_name = map(repr, names)
    return (
        '\nimport holoviews as hv\n\nhv.extension("bokeh", inline=True)\n'
        f"curves = {{key: hv.Curve(({x}, y), {x_name}, {y_name}) for key, y in {curves}.items()}}"
    ) + ending(f"hv.NdOverlay(curves, {key_name}).opts(width=600)")
