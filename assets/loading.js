// Spares the browser work that Panel and BokehJS do while a page loads, and that nobody sees.
{
  // Panel's loader parses each module once more, for import maps, and this page uses none.
  window.importShim = Object.assign((url) => import(url), {addImportMap() {}})

  // Nor need it translate each component's script, which is plain JavaScript already.
  Bokeh.Models.get("panel.models.esm.ReactiveESM").prototype.compile = function () {
    return this.esm
  }

  const viewOf = (name) => Bokeh.Models.get(name).prototype.default_view.prototype

  // Any component that changes its size lays the whole page out, though plots watch their own.
  const component = viewOf("panel.models.esm.ReactiveESM")
  const afterResize = component._after_resize
  component._after_resize = function () {
    if (this.child_views.length) afterResize.call(this)
  }

  // Or the headers get their text after the plots are painted, and all is laid out again.
  const initialize = component.lazy_initialize
  component.lazy_initialize = async function () {
    await initialize.call(this)
    await this.model.render_module
  }

  // Each part that mounts lays the page out, and each layout paints. Once a frame is enough.
  const plot = viewOf("Plot")
  const afterLayout = plot._after_layout
  plot._after_layout = function () {
    if (this.model.document?.is_idle) return afterLayout.call(this)
    this.paint = this.schedule_paint
    try {
      afterLayout.call(this)
    } finally {
      delete this.paint
    }
  }
}
