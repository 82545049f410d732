// Puts off the painting of plots until a message from the server has been applied in full.

export function render({view}) {
  const {document} = view.model
  const plotView = Bokeh.Models.get("Plot").prototype.default_view.prototype
  const [apply, paint] = [document.apply_json_patch, plotView.paint]
  let applying = 0
  document.apply_json_patch = function (...message) {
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
