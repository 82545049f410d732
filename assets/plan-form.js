
// Follows form.js, whose render it extends: "More" opens round each field in model.revealed.

export default {
  render({model, el}) {
    render({model, el})
    const reveal = () => {
      for (const name of model.revealed) {
        el.querySelector(`[name="${name}"]`).closest("details")?.setAttribute("open", "")
      }
    }
    model.on("revealed", reveal)
    reveal()
  },
}
