// Reports whether the system asks for a dark theme, now and whenever that changes.

export function render({model}) {
  const preference = matchMedia("(prefers-color-scheme: dark)")
  const report = () => { model.dark = preference.matches }
  preference.addEventListener("change", report)
  report()
}
