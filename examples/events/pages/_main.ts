import "htmx.org";

/**
 * Keeps the count on the page up to date. It uses a WebSocket, as a browser opens only six connections to a site over
 * HTTP/1.1, and the event streams of six tabs would take them all.
 */
function follow(path: string, delay = 1000): void {
  const socket = new WebSocket(new URL(path, location.href).href.replace(/^http/, "ws"));
  socket.addEventListener("message", ({ data }) => {
    delay = 1000;
    // htmx may have replaced the element since the page loaded.
    document.querySelector("[data-live]")?.replaceChildren(data);
  });
  socket.addEventListener("close", () => setTimeout(follow, delay, path, Math.min(2 * delay, 30_000)));
}

// The element says where its updates come from, so this one script serves every page.
const source = document.querySelector<HTMLElement>("[data-live]")?.dataset.live;
if (source) follow(source);

// A form that htmx could not send stays as it is, and shows its own line about that.
for (const failure of ["htmx:error", "htmx:response:error"]) {
  document.addEventListener(failure, ({ target }) => {
    if (target instanceof Element) target.querySelector("[role=alert]")?.removeAttribute("hidden");
  });
}
