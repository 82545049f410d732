// Mends two faults in how BokehJS paints plots.

// Painting waits until a message from the server has been applied in full.
// A glyph takes its coordinates at once and indexes them a moment later. If the same message
// changes the layout, BokehJS paints in between, and throws if the shapes have become fewer.
{
  const documents = Bokeh.require("document").Document.prototype
  const plotView = Bokeh.Models.get("Plot").prototype.default_view.prototype
  const [apply, paint] = [documents.apply_json_patch, plotView.paint]
  let applying = 0
  documents.apply_json_patch = function (...message) {
    applying++
    // A timer runs after the promises in which the glyphs take their new data.
    setTimeout(() => applying--)
    return apply.apply(this, message)
  }
  plotView.paint = function () {
    if (applying) setTimeout(() => this.request_paint())
    else paint.call(this)
  }
}

// A plot is laid out whenever its size changes. BokehJS skips that if the card has measured the
// plot first, as it may when a warning comes or goes.
{
  const plotView = Bokeh.Models.get("Plot").prototype.default_view.prototype
  const afterResize = plotView.after_resize
  plotView.after_resize = function () {
    afterResize.call(this)
    const [has, drawn] = [this.bbox, this.layout?.bbox]
    if (!this.is_displayed || !drawn) return
    if (has.width !== drawn.width || has.height !== drawn.height) this.compute_layout()
  }
}
