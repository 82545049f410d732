// Every private name of BokehJS and Panel that the page replaces, each with its reason.
// Those of the server are in app/patches.py.
{
  // A name that has gone is an error in the console, which fails every browser test.
  const patch = (owner, name, replace, kind) => {
    if (!(name in Object(owner))) console.error(`Cannot patch ${name}: it has moved`)
    else if (kind === "get") Object.defineProperty(owner, name, {get: replace()})
    else owner[name] = replace(owner[name])
  }
  const esm = Bokeh.Models.get("panel.models.esm.ReactiveESM").prototype
  const component = esm.default_view.prototype
  const plot = Bokeh.Models.get("Plot").prototype.default_view.prototype

  // Work that Panel and BokehJS do while a page loads, and that nobody sees.

  // Panel's loader parses each module once more, for import maps, and this page uses none.
  window.importShim = Object.assign((url) => import(url), {addImportMap() {}})

  // Nor need it translate each component's script, which is plain JavaScript already.
  patch(esm, "compile", () => function () {
    return this.esm
  })

  // Any component that changes its size lays the whole page out, though plots watch their own.
  patch(component, "_after_resize", (afterResize) => function () {
    if (this.child_views.length) afterResize.call(this)
  })

  // Or the headers get their text after the plots are painted, and all is laid out again.
  patch(component, "lazy_initialize", (initialize) => async function () {
    await initialize.call(this)
    await this.model.render_module
  })

  // The browser would report each colour and font that the theme gives a plot, and each of its
  // sizes: fifty messages for every visit, none of which the server uses.
  const LOOKS = /_(color|font|font_size|alpha)$|^(inner|outer)_(width|height)$|^stylesheets$/
  patch(Bokeh.require("client/session").ClientSession.prototype, "_document_changed", (send) => function (change) {
    for (const event of change.events ?? [change]) if (LOOKS.test(event.attr)) event.sync = false
    send.call(this, change)
  })

  // BokehJS asks the style sheets for every colour and width that it paints, and they set none.
  patch(Bokeh.require("core/visuals/visual").VisualProperties.prototype, "_get_css_value", () => () => "")

  // Any change would lay out every plot of every tab, often dozens of times. But style sheets place
  // the rows and columns, and a plot depends only on its own box, so each can look after itself.
  const box = Bokeh.require("models/layouts/flex_box").FlexBoxView.prototype
  patch(box, "invalidate_layout", () => box.update_layout)
  for (const name of ["compute_layout", "_compute_layout"]) patch(box, name, () => () => {})
  patch(box, "layoutable_views", () => function () {
    return this.child_views.filter((view) => view.update_layout && !plot.isPrototypeOf(view))
  }, "get")
  patch(plot, "is_managed", () => () => false, "get")
  patch(plot, "invalidate_layout", () => function () {
    this.update_layout()
    // By then its card has its styles too.
    queueMicrotask(() => this.compute_layout())
  })
  patch(plot, "compute_layout", () => function () {
    this.measure_layout()
    this.update_bbox()
    this._compute_layout()
    this.after_layout()
  })

  // Faults in how BokehJS paints plots.

  // Painting waits until a message from the server has been applied in full.
  // A glyph takes its coordinates at once and indexes them a moment later. If the same message
  // changes the layout, BokehJS paints in between, and throws if the shapes have become fewer.
  let applying = 0
  patch(Bokeh.require("document").Document.prototype, "apply_json_patch", (apply) => function (...message) {
    applying++
    // A timer runs after the promises in which the glyphs take their new data.
    setTimeout(() => applying--)
    return apply.apply(this, message)
  })
  patch(plot, "paint", (paint) => function () {
    if (applying) setTimeout(() => this.request_paint())
    else paint.call(this)
  })

  // Gestures.

  // Bokeh takes a pause of 0.3 s before a drag for a long press, and then ignores the drag.
  patch(Bokeh.require("core/ui_gestures").UIGestures, "press_threshold", () => 60000)

  // A plot would claim every swipe, and a phone could not scroll past it.
  patch(plot, "_update_touch_action", () => function () {
    this.canvas.touch_action.replace(".bk-events { touch-action: var(--touch, manipulation); }")
  })
}
