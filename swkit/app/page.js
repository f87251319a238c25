"use strict";
document.documentElement.lang = "en";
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
      (!/^\s*\d*\s*$/.test(named("clusters").value) || part.contains(document.activeElement));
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
  for (const old of all(".failed, [id$=':read']")) report(old.id, "", false);
  byId("simulated").innerHTML = "<strong>…</strong> <span>Simulating trials</span>";
  clearTimeout(timer);
  timer = setTimeout(() => send("answer", { id, form: texts() }), TYPING_PAUSE_MS);
}

// What the user has given, by label. Another kind takes it over, in place of its own example.
const given = new Map();
const meaning = (control) => `${control.name.split(".")[0]}:${control.labels[0].textContent}`;
const ofPlugins = () => controls().filter((control) => control.closest("[data-kind]"));

function rememberShown() {
  given.clear();
  for (const control of ofPlugins().filter((each) => !each.closest("[hidden]"))) {
    given.set(meaning(control), control.value);
  }
}

function carryOver() {
  for (const control of ofPlugins().filter((each) => given.has(meaning(each)))) {
    const value = given.get(meaning(control));
    const fits = !control.options || [...control.options].some((each) => each.value === value);
    if (fits) control.value = value;
  }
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
    line.append("Check ", link, ".");
    return line;
  });
  byId("refusal").replaceChildren(...lines);
  if (lines.length) byId("title").textContent = "No answer yet";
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
  if (reply.error) return report(`${reply.to}:read`, reply.error, true);
  for (const [name, text] of Object.entries(reply.texts)) {
    const control = named(name);
    if (control.type === "checkbox") control.checked = Boolean(text);
    else control.value = text;
  }
  changed();
  rememberShown();
  report(`${reply.to}:read`, reply.note, false);
});

function receiveFile(reply) {
  const late = reply.to === revision ? "" : "This is for the inputs as they were when you asked.";
  report(`${reply.what}:status`, reply.error ?? late, Boolean(reply.error));
  if (reply.error) return;
  const href = URL.createObjectURL(new Blob([reply.text]));
  Object.assign(document.createElement("a"), { href, download: reply.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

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
  const what = button.dataset.download;
  Shiny.addCustomMessageHandler(what, (reply) => receiveFile({ ...reply, what }));
  button.addEventListener("click", () => {
    const wait = what === "report" ? " It runs many simulations, so allow half a minute." : "";
    report(`${what}:status`, `Preparing the ${what}.${wait}`, false);
    send(what, { id: revision, form: texts() });
  });
}

form.addEventListener("submit", (event) => event.preventDefault());
form.addEventListener("input", ({ target }) => {
  if (!target.name) return;
  if (target.name.endsWith(".kind")) carryOver();
  else if (target.closest("[data-kind]")) given.set(meaning(target), target.value);
  changed();
});
$(document).on("shiny:sessioninitialized", changed);
$(document).on("shiny:disconnected", () => {
  showProblems({ "": "The connection to the server was lost. Reload the page." });
});
showWhatApplies();
rememberShown();
