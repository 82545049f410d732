// Shows the preview until the page is drawn, however long a crowd makes that.
{
  const loader = document.getElementById("loader")
  const fail = (text) => { loader.querySelector("p").textContent = text }
  const check = () => {
    if (Bokeh.index.roots[0]?.is_idle) loader.hidden = true
    else setTimeout(check, 50)
  }
  if (window.Bokeh) check()
  else fail("The page's scripts could not be loaded. Reload to try again.")

  // The server hears of a dark system as the socket opens, so that the first plots are dark too.
  const dark = matchMedia("(prefers-color-scheme: dark)").matches
  window.WebSocket = class extends WebSocket {
    constructor(url, protocols) {
      super(dark ? `${url}${String(url).includes("?") ? "&" : "?"}bokeh-dark=1` : url, protocols)
      this.addEventListener("close", () => {
        if (!loader.hidden) fail("The server did not send the page. Reload to try again.")
      })
    }
  }
}
