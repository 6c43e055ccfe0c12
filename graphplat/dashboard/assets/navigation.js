// The address is the one record of what is shown. Links and controls change it, and Dash renders what it says.

window.dash_clientside = window.dash_clientside || {};

const graphplat = (window.graphplat = window.graphplat || {});

// Not dcc.Location, which writes an address back if the next one comes before it has rendered the last.
const announce = () => dash_clientside.set_props("address", { data: performance.now() });
window.addEventListener("popstate", announce);

graphplat.go = (address, { replace = false } = {}) => {
  if (address === location.pathname + location.search) return;
  const newPage = new URL(address, location).pathname !== location.pathname;
  history[replace ? "replaceState" : "pushState"]({}, "", address);
  announce();
  if (newPage) window.scrollTo(0, 0);
};

// The present address with some fields changed. An empty value removes its field.
graphplat.changed = (changes) => {
  const fields = new URLSearchParams(location.search);
  for (const [name, value] of Object.entries(changes)) {
    if (value === null || value === "") fields.delete(name);
    else fields.set(name, value);
  }
  const query = fields.toString().replaceAll("%2C", ",");
  return location.pathname + (query && "?" + query);
};

graphplat.change = (changes) => graphplat.go(graphplat.changed({ ...graphplat.heldViewport(), ...changes }));

// Scrolls to an answer that has arrived below the window's edge, once it has had time to be rendered.
graphplat.reveal = (id) => {
  setTimeout(() => {
    const below = (document.getElementById(id)?.getBoundingClientRect().top ?? 0) - 0.65 * innerHeight;
    if (below > 0) window.scrollBy({ top: below, behavior: "smooth" });
  }, 400);
};

document.addEventListener("click", (event) => {
  const button = event.target.closest("button[data-changes]");
  if (button) return graphplat.change(JSON.parse(button.dataset.changes));
  const link = event.target.closest("a[href^='/']:not([download])");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  event.preventDefault();
  graphplat.go(link.getAttribute("href"));
});

document.addEventListener("change", ({ target }) => {
  const field = target.closest("[data-field]");
  if (!field) return;
  const others = JSON.parse(field.dataset.also);
  graphplat.change({ ...others, [field.dataset.field]: target.value });
});

// A page is rendered again only when this changes. The map redraws its own parts, so as to keep its canvas.
const pageKey = () => {
  const fields = new URLSearchParams(location.search);
  const mapKey = JSON.stringify([fields.get("network"), fields.get("run")]);
  return location.pathname + (location.pathname === "/map" ? mapKey : location.search);
};
let renderedKey = null;
let trouble = null;

const renderAgain = () =>
  dash_clientside.set_props("route", { data: { address: location.pathname + location.search, at: Date.now() } });

dash_clientside.navigation = {
  route() {
    if (pageKey() === renderedKey) return dash_clientside.no_update;
    renderedKey = pageKey();
    return { address: location.pathname + location.search };
  },

  // The server chose a network or a run where the address named none. Name it, so that a shared view stays the same.
  settle(rendered) {
    document.title = rendered.title;
    if (rendered.trouble) trouble = trouble || rendered.trouble;
    if (rendered.asked !== location.pathname + location.search) return;
    history.replaceState({}, "", graphplat.changed(rendered.chosen));
    renderedKey = pageKey();
  },

  follow(move) {
    if (move.again || move.address === location.pathname + location.search) renderAgain();
    else graphplat.go(move.address, { replace: Boolean(move.deleted) });
  },

  parameterNames(cypher, old) {
    // Strings, quoted names and comments are matched only to be passed over.
    const tokens = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`|\/\/[^\n]*|\/\*.*?\*\/|\$(\w+)/gs;
    const names = [...new Set([...(cypher ?? "").matchAll(tokens)].map((found) => found[1]).filter(Boolean))];
    return old?.join() === names.join() ? dash_clientside.no_update : names;
  },

  async checkHealth() {
    if (document.hidden || graphplat.checking) return;
    const before = trouble;
    graphplat.checking = true;
    try {
      const answer = await fetch("/status");
      trouble = answer.ok ? (await answer.json()).trouble : "This page is no longer signed in. Reload it.";
    } catch {
      trouble = "The dashboard has stopped. Start it again with “graphplat dashboard”, and this page will carry on.";
    } finally {
      graphplat.checking = false;
    }
    if (trouble !== before || trouble) dash_clientside.set_props("trouble", { children: trouble });
    graphplat.resumePolling();
    // A form is left as it is, with its files and what came of its job.
    if (before && !trouble && !document.querySelector(".form")) {
      graphplat.forgetMap();
      renderAgain();
    }
  },
};
