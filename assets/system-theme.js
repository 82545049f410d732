// Reports whether the system asks for a dark theme, and passes that on to the Material components,
// which follow the root element's data-theme.

export function render({model}) {
  const preference = matchMedia("(prefers-color-scheme: dark)")
  const {dataset} = document.documentElement
  const update = () => {
    model.dark = preference.matches
    dataset.theme = !model.followed ? "chosen" : preference.matches ? "dark" : "light"
  }
  preference.addEventListener("change", update)
  model.on("followed", update)
  update()
}
