// Conveniences only: the page can be read without this script.
"use strict";

const all = (selector, within = document) => Array.from(within.querySelectorAll(selector));
const choices = all("#choices select");

function filterFindings() {
  let shown = 0;
  for (const group of all(".groups > li")) {
    group.hidden = choices.some((choice) => choice.value && choice.value !== group.dataset[choice.name]);
    if (!group.hidden) shown += all(".finding", group).length;
  }
  document.querySelector("#choices output").value = `${shown} of ${all(".finding").length} shown`;
}

// A link must reach its finding even if that is folded away or filtered out.
function reveal(id) {
  const target = document.getElementById(id);
  if (!target || !target.matches(".finding")) return;
  if (target.closest("[hidden]")) {
    for (const choice of choices) choice.value = "";
    filterFindings();
  }
  for (let each = target; each; each = each.parentElement.closest("details")) each.open = true;
  target.scrollIntoView();
  target.querySelector("summary").focus();
}

function toggleFields(link) {
  const row = link.closest("tr");
  const wasOpen = Boolean(row.nextElementSibling?.matches(".fields"));
  link.setAttribute("aria-expanded", !wasOpen);
  if (wasOpen) return row.nextElementSibling.remove();
  const fields = document.createElement("tr");
  fields.className = "fields";
  const cell = fields.insertCell();
  cell.colSpan = 4;
  cell.append(document.getElementById(link.hash.slice(1)).firstElementChild.cloneNode(true));
  row.after(fields);
}

async function copyFilter(button) {
  const code = button.parentElement.querySelector("code");
  getSelection().selectAllChildren(code);
  try {
    await navigator.clipboard.writeText(code.textContent);
    button.textContent = "Copied";
  } catch {
    button.textContent = "Press Ctrl+C";
  }
  button.addEventListener("blur", () => (button.textContent = "Copy"), { once: true });
}

function toggleAll(button) {
  const opening = button.textContent.startsWith("Open");
  for (const each of all(`details.${button.dataset.opens}`)) each.open = opening;
  button.textContent = button.textContent.replace(/^\w+/, opening ? "Close" : "Open");
}

document.addEventListener("click", (event) => {
  const control = event.target.closest("a, button");
  if (!control) return;
  if (control.matches('.ladder a[href^="#t"]')) {
    event.preventDefault();
    toggleFields(control);
  } else if (control.matches('a[href^="#f"]')) {
    const id = control.getAttribute("href").slice(1);
    // After the browser's own jump, which would take the focus away.
    setTimeout(() => reveal(id));
  } else if (control.matches(".filter button")) {
    copyFilter(control);
  } else if (control.dataset.opens) {
    toggleAll(control);
  }
});

let openedForPaper = [];
addEventListener("beforeprint", () => {
  openedForPaper = all("details.on-paper:not([open])");
  for (const each of openedForPaper) each.open = true;
});
addEventListener("afterprint", () => {
  for (const each of openedForPaper) each.open = false;
});
addEventListener("hashchange", () => reveal(location.hash.slice(1)));

for (const filter of all(".filter")) {
  const button = document.createElement("button");
  button.type = "button";
  button.textContent = "Copy";
  filter.append(button);
}
for (const controls of all(".controls")) controls.hidden = false;
for (const choice of choices) choice.addEventListener("change", filterFindings);
if (choices.length) filterFindings();
reveal(location.hash.slice(1));
