// Shows the model's form, keeps its controls equal to model.entries, and reports changes.

export function render({model, el}) {
  let shown = {}
  const controls = () => el.querySelectorAll("input, select")
  const fill = () => {
    for (const control of controls()) {
      const {name} = control
      const [value, refusal] = [model.entries[name], model.refusals[name]]
      const field = control.closest(".field")
      field.hidden = value === undefined
      // Writing only what the server changed leaves alone a box that is being typed in.
      if (value !== undefined && value !== shown[name]) {
        if (control.type === "radio") control.checked = control.value === value
        else control.value = value
      }
      const note = field.querySelector("p")
      note.dataset.help ??= note.textContent
      note.textContent = refusal ?? model.hints[name] ?? note.dataset.help
      note.role = refusal ? "alert" : null
      control.ariaInvalid = Boolean(refusal)
    }
    lowerSubscripts(el)
    shown = {...model.entries}
  }
  const draw = () => {
    const focused = el.getRootNode().activeElement?.name
    const open = [...el.querySelectorAll("details")].map((details) => details.open)
    el.innerHTML = model.html
    el.querySelectorAll("details").forEach((details, index) => { details.open = open[index] })
    shown = {}
    fill()
    for (const control of controls()) if (control.name === focused) control.focus()
  }
  const reveal = (name) => {
    const control = el.querySelector(`[name="${name}"]`)
    control?.closest("details")?.setAttribute("open", "")
    return control
  }
  // The form may come into view with the same message.
  const focus = () => requestAnimationFrame(() => reveal(model.focused[0])?.focus())
  el.addEventListener("change", ({target: {name, value}}) => model.send_msg({name, value}))
  model.on("html", draw)
  model.on(["entries", "hints", "refusals"], fill)
  model.on("revealed", () => model.revealed.forEach(reveal))
  model.on("focused", focus)
  draw()
  model.revealed.forEach(reveal)
  focus()
}
