// The server makes the page. This sends it each control's `data-do` event, and shows its replies.
const byId = (id) => document.getElementById(id);
const TYPING_PAUSE_MS = 200;
let [revision, address, events, timer, typedIn, plotly] = [0, "", []];

// Events are sent again until a reply has taken them in, so none is lost to a slow answer.
function send(event, pause = 0) {
  if (event) events.push(event);
  const message = { id: ++revision, address, events };
  byId("main").ariaBusy = true;
  clearTimeout(timer);
  timer = setTimeout(() => Shiny.setInputValue("page", message, { priority: "event" }), pause);
}

function visit() {
  [address, events, typedIn] = [location.hash.slice(1, MAX_UPLOAD + 2), [], null];
  send();
}

// Makes `old` like `fresh` in place, which keeps the focus, the caret and any open menu.
function patch(old, fresh) {
  if (!old.tagName) return void (old.data === fresh.data || (old.data = fresh.data));
  if (old.dataset.plot) return draw(old, fresh.dataset.plot);
  for (const { name } of [...old.attributes]) {
    if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  const [value, kept] = [fresh.value, [...old.childNodes]];
  for (const child of [...fresh.childNodes]) {
    const same = (node) => node.nodeName === child.nodeName && node.id === child.id;
    const at = (child.id ? kept : kept.slice(0, 1)).findIndex(same);
    kept.splice(0, at).forEach((node) => node.remove());
    if (at < 0) old.insertBefore(child, kept[0] ?? null);
    else patch(kept.shift(), child);
  }
  kept.forEach((node) => node.remove());
  if (old.dataset.do && old.value !== value) old.value = value;
}

async function draw(plot, figure) {
  plot.dataset.plot = figure;
  if (figure === "waiting" || figure === plot.drawn) return;
  plot.drawn = figure;
  plotly ??= new Promise((onload) => {
    document.head.append(Object.assign(document.createElement("script"), { src: "plotly.min.js", onload }));
  });
  await plotly;
  if (plot.isConnected) Plotly.react(plot, { ...JSON.parse(plot.drawn), config: { displayModeBar: false, responsive: true } });
}

Shiny.addCustomMessageHandler("page", (reply) => {
  if (reply.to !== revision) return;
  const fresh = new DOMParser().parseFromString(reply.html, "text/html").body.firstElementChild;
  const screen = byId("main").dataset.screen;
  if (byId(fresh.id)) patch(byId(fresh.id), fresh); // The server has escaped every text in it.
  if (screen !== byId("main").dataset.screen) scrollTo(0, 0);
  document.querySelectorAll("[data-plot]").forEach((plot) => draw(plot, plot.dataset.plot));
  if (reply.address === undefined) return;
  if (reply.address !== address) {
    // Back undoes a whole value, not one keystroke.
    const typing = events.length && events.every((event) => event.typedIn) && events.at(-1).typedIn;
    const isNew = events.length && !(typing && typing === typedIn);
    if (reply.address) history[isNew ? "pushState" : "replaceState"](null, "", `#${reply.address}`);
    typedIn = typing;
  }
  [address, events] = [reply.address, []];
});

Shiny.addCustomMessageHandler("file", ({ name, data }) => {
  const href = URL.createObjectURL(new Blob([Uint8Array.from(atob(data), (byte) => byte.charCodeAt(0))]));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
});

addEventListener("input", ({ target }) => {
  if (target.type === "file" && target.form.dataset.atOnce) return target.form.requestSubmit();
  if (target.dataset.chosen) return upload(target.form, target.dataset.chosen);
  if (!target.dataset.do) return;
  const typed = target.tagName !== "SELECT";
  const event = [...JSON.parse(target.dataset.do), target.value];
  send(Object.assign(event, { typedIn: typed && target.id }), typed ? TYPING_PAUSE_MS : 0);
});

addEventListener("click", ({ target }) => {
  const { do: event, focus, link, save, copy = link && location.href } = target.closest("button")?.dataset ?? {};
  if (save) Plotly.downloadImage(byId(`${save}:plot`), { filename: save, width: 720, height: 420, scale: 3 });
  if (event) send(JSON.parse(event));
  if (focus) {
    byId(focus).closest("details")?.setAttribute("open", "");
    byId(focus).focus();
  }
  if (copy) {
    // Unlike navigator.clipboard, this also works on a host that has no HTTPS.
    addEventListener("copy", (it) => (it.clipboardData.setData("text/plain", copy), it.preventDefault()), { once: true });
    target.parentNode.querySelector("[role=status]").textContent = document.execCommand("copy") ? "Copied" : "Select the text to copy it";
  }
  if (target.type !== "file") return;
  target.value = ""; // So that a mended file can be chosen again.
  if (target.form.dataset.atOnce) target.form.reset(); // The options were for the last file.
});

function upload(form, event) {
  const { file, ...texts } = Object.fromEntries(new FormData(form));
  const reader = new FileReader();
  reader.onloadend = () => {
    const data = reader.result?.split(",")[1] ?? "";
    send([...JSON.parse(event), { ...texts, name: file.name, data }]);
  };
  reader.readAsDataURL(file.slice(0, MAX_UPLOAD + 1));
}

addEventListener("submit", (submission) => {
  submission.preventDefault();
  upload(submission.target, submission.target.dataset.upload);
});

// One stop for Tab in the grid and among the tabs, and arrows within them.
addEventListener("keydown", (press) => {
  const step = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] }[press.key];
  const [, group, row, column] = press.target.id.match(/^(cell|tab)-(\d+)-(\d+)$/) ?? [];
  if (!step || !group) return;
  press.preventDefault();
  byId(`${group}-${+row + step[0]}-${+column + step[1]}`)?.focus();
});

document.documentElement.lang = "en";
addEventListener("hashchange", visit);
$(document).on("shiny:sessioninitialized", visit);
$(document).on("shiny:disconnected", () => (byId("lost").hidden = false));
