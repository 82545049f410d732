// Shows the model's form, keeps its controls equal to model.entries, and reports changes.

export function render({model, el}) {
  let shown = {}
  const controls = () => el.querySelectorAll("input, select")
  const fill = () => {
    for (const control of controls()) {
      const {name} = control
      const value = model.entries[name]
      control.parentElement.hidden = value === undefined
      // Writing only what the server changed leaves alone a box that is being typed in.
      if (value !== undefined && value !== shown[name]) control.value = value
      const refusal = model.refusals[name]
      const note = control.parentElement.querySelector("p")
      note.textContent = refusal ?? model.hints[name] ?? ""
      note.role = refusal ? "alert" : null
      control.ariaInvalid = Boolean(refusal)
    }
    shown = {...model.entries}
  }
  const draw = () => {
    const focused = el.getRootNode().activeElement?.name
    el.innerHTML = model.html
    shown = {}
    fill()
    for (const control of controls()) if (control.name === focused) control.focus()
  }
  el.addEventListener("change", ({target: {name, value}}) => model.send_msg({name, value}))
  model.on("html", draw)
  model.on(["entries", "hints", "refusals"], fill)
  draw()
}
