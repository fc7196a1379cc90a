import { chart } from "./chart.js";

const form = document.getElementById("form");
const byId = (id) => document.getElementById(id);
const SAMPLE_BUILDING = ["period", "c0", "height"];
const typed = new Set();
let busy = false, stale = false;

function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

function fields() {
  const data = new FormData(form), source = data.get("source");
  if (source === "files") for (const file of byId("files").files) data.append("files", file);
  if (source === "paste" && byId("pasted").value.trim()) {
    data.append("files", new Blob([byId("pasted").value]), "pasted");
  }
  if (source !== "sliders" && !data.has("files")) {
    throw new Error(source === "files" ? "Drop or choose pushover files." : "Paste two columns.");
  }
  return data;
}

async function post(path) {
  const response = await fetch(path, { method: "POST", body: fields() }).catch(() => {
    throw new Error("There is no answer. Check that spo2ida serve is running, and choose any changed file again.");
  });
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

function section({ title, lines, table }) {
  const rows = (table[0] ?? []).map((_, row) =>
    element("tr", ...table.map((column) => element(row ? "td" : "th", column[row]))));
  return element("section", element("h2", title), element("table", ...rows), ...lines.map((line) => element("p", line)));
}

// An error hides the figures: those of other input must never be read as these.
function showError(message) {
  byId("error").textContent = message;
  byId("error").hidden = !message;
  byId("result").hidden = Boolean(message);
  for (const button of form.querySelectorAll("button")) button.disabled = Boolean(message);
}

async function update() {
  const source = form.elements.source.value;
  for (const part of form.querySelectorAll("[data-for]")) part.hidden = !part.dataset.for.includes(source);
  for (const slider of form.querySelectorAll("[type=range]")) slider.previousElementSibling.value = slider.value;
  // The sliders' building is only a sample, and is not passed off as that of the user's files.
  for (const name of SAMPLE_BUILDING.filter((each) => !typed.has(each))) {
    form.elements[name].value = source === "sliders" ? form.elements[name].defaultValue : "";
  }
  stale = busy;
  if (busy) return;
  busy = true;
  try {
    const view = await (await post("/assess")).json();
    for (const [key, value] of Object.entries(view.figures)) byId(key).textContent = value;
    byId("intensity").textContent = view.intensity;
    byId("charts").replaceChildren(...view.charts.map(chart));
    byId("sections").replaceChildren(...view.sections.map(section));
    showError("");
  } catch (error) {
    showError(error.message);
  }
  busy = false;
  if (stale) update();
}

async function download(kind) {
  try {
    const link = element("a");
    link.href = URL.createObjectURL(await (await post(`/download/${kind}`)).blob());
    link.download = kind === "html" ? "report.html" : "results.xlsx";
    link.click();
  } catch (error) {
    showError(error.message);
  }
}

form.addEventListener("input", (event) => {
  typed.add(event.target.name);
  update();
});
form.addEventListener("submit", (event) => event.preventDefault());
form.addEventListener("click", (event) => event.target.dataset.download && download(event.target.dataset.download));
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  byId("files").files = event.dataTransfer.files;
  form.elements.source.value = "files";
  update();
});
update();
