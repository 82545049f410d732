// Lowers the subscripts of the symbols in plain text. The underscore stays, unseen, so that copied
// text still spells a symbol as links and files do.

const SUBSCRIPTS = /(?<![A-Za-z_])(r_d|E_R|[pT]_F|k_B|μ_B|ω_trap)(?![A-Za-z_])/

function lowerSubscripts(element) {
  const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT)
  const texts = []
  while (walker.nextNode()) texts.push(walker.currentNode)
  for (const text of texts) {
    if (!SUBSCRIPTS.test(text.data) || text.parentElement.closest("pre, code, option")) continue
    const line = document.createElement("span")
    text.data.split(SUBSCRIPTS).forEach((part, index) => {
      if (index % 2 === 0) return line.append(part)
      const [letter, subscript] = part.split("_")
      line.insertAdjacentHTML("beforeend", `<i>${letter}</i><sub><span class="underscore">_</span>${subscript}</sub>`)
    })
    text.replaceWith(line)
  }
}

