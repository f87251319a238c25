"use strict";
const form = document.getElementById("form");
const byId = (id) => document.getElementById(id);
const all = (selector) => [...document.querySelectorAll(selector)];
const controls = () => [...form.elements].filter((control) => control.name);
const named = (name) => form.elements.namedItem(name);
const send = (topic, message) => Shiny.setInputValue(topic, message, { priority: "event" });
const TYPING_PAUSE_MS = 150;
let revision = 0;
let timer;

function texts() {
  const text = (control) => (control.type === "checkbox" && !control.checked ? "" : control.value);
  return Object.fromEntries(controls().map((control) => [control.name, text(control)]));
}

function showWhatApplies() {
  for (const part of all("[data-when]")) {
    const [name, value] = JSON.parse(part.dataset.when);
    part.hidden = named(name).value !== value;
  }
  for (const part of all("[data-unless]")) {
    // Counts by sequence still give the proportions when the total is sought.
    const proportions = part.dataset.unless === "clusters" &&
      (named("clusters").value.includes(",") || part.contains(document.activeElement));
    part.hidden = named("question").value === part.dataset.unless && !proportions;
  }
}

function changed() {
  const id = ++revision;
  showWhatApplies();
  for (const slot of all("[data-slot]")) {
    if ("simulated" in slot.dataset) slot.replaceChildren();
    else slot.classList.add("stale");
  }
  byId("simulated").innerHTML = "<strong>…</strong> <span>Simulating trials</span>";
  clearTimeout(timer);
  timer = setTimeout(() => send("answer", { id, form: texts() }), TYPING_PAUSE_MS);
}

// A new kind takes over the values of the fields that it shares with the last one.
function carryOver(select) {
  const section = select.name.replace(/kind$/, "");
  const before = `${section}${select.dataset.before}.`;
  for (const from of controls().filter((control) => control.name.startsWith(before))) {
    const to = named(`${section}${select.value}.${from.name.slice(before.length)}`);
    if (to && (!to.options || [...to.options].some((each) => each.value === from.value))) {
      to.value = from.value;
    }
  }
}

function rememberKinds() {
  for (const select of all("select[name$='.kind']")) select.dataset.before = select.value;
}

function showProblems(problems) {
  for (const control of controls()) {
    const text = problems[control.name] ?? "";
    control.setAttribute("aria-invalid", Boolean(text));
    byId(`${control.name}:problem`)?.replaceChildren(text);
    if (text && control.closest("details")) control.closest("details").open = true;
  }
  const lines = Object.entries(problems).map(([name, text]) => {
    const line = document.createElement("p");
    if (!named(name) || named(name).closest("[hidden]")) {
      line.textContent = text;
      return line;
    }
    const link = Object.assign(document.createElement("a"), { href: `#${name}` });
    link.textContent = named(name).labels[0].textContent;
    line.append("There is no answer yet. Check ", link, ".");
    return line;
  });
  byId("refusal").replaceChildren(...lines);
  document.body.classList.toggle("refused", lines.length > 0);
}

function report(id, text, failed) {
  byId(id).textContent = text;
  byId(id).classList.toggle("failed", failed);
}

Shiny.addCustomMessageHandler("answer", (reply) => {
  if (reply.to !== revision) return;
  if (reply.problems || reply.error) showProblems(reply.problems ?? { "": reply.error });
  for (const [name, html] of Object.entries(reply.slots ?? {})) {
    const slot = document.querySelector(`[data-slot="${name}"]`);
    slot.innerHTML = html; // The server has escaped every text in it.
    slot.classList.remove("stale");
  }
});

Shiny.addCustomMessageHandler("upload", (reply) => {
  report(`${reply.to}:read`, reply.error ?? reply.note, Boolean(reply.error));
  if (reply.error) return;
  for (const [name, text] of Object.entries(reply.texts)) {
    const control = named(name);
    if (control.type === "checkbox") control.checked = Boolean(text);
    else control.value = text;
  }
  rememberKinds();
  changed();
});

Shiny.addCustomMessageHandler("download", (reply) => {
  report("download:status", reply.error ?? "", Boolean(reply.error));
  if (reply.error) return;
  const href = URL.createObjectURL(new Blob([reply.text]));
  Object.assign(document.createElement("a"), { href, download: reply.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
});

for (const input of all("input[type=file]")) {
  input.addEventListener("change", () => {
    const [file, id] = [input.files[0], input.dataset.fills];
    if (!file) return;
    if (file.size > Number(form.dataset.maxUpload)) {
      report(`${id}:read`, `${file.name}: ${form.dataset.tooLarge}`, true);
    } else {
      const reader = new FileReader();
      reader.onload = () => send("upload", { id, name: file.name, data: reader.result.split(",")[1] ?? "" });
      reader.onerror = () => report(`${id}:read`, `${file.name}: can't be read.`, true);
      reader.readAsDataURL(file);
    }
    input.value = ""; // So that the same file can be chosen again, once mended.
  });
}

for (const button of all("[data-download]")) {
  button.addEventListener("click", () => {
    const id = button.dataset.download;
    const wait = id === "report" ? " It runs many simulations, so allow half a minute." : "";
    report("download:status", `Preparing the ${id}.${wait}`, false);
    send("download", { id, form: texts() });
  });
}

form.addEventListener("submit", (event) => event.preventDefault());
form.addEventListener("input", ({ target }) => {
  if (!target.name) return;
  if (target.name.endsWith(".kind")) carryOver(target);
  rememberKinds();
  changed();
});
$(document).on("shiny:sessioninitialized", changed);
$(document).on("shiny:disconnected", () => {
  showProblems({ "": "The connection to the server was lost. Reload the page." });
});
rememberKinds();
showWhatApplies();
