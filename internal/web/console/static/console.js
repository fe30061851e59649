// Conveniences only: every page works without this file.
"use strict";

// "/" goes to the search box.
addEventListener("keydown", (event) => {
  const search = document.getElementById("q");
  if (search && event.key === "/" && !event.ctrlKey && !event.metaKey && !event.target.matches("input, select, textarea")) {
    event.preventDefault();
    search.select();
  }
});

// A check can take many seconds, so its button says so, and cannot be sent twice.
for (const button of document.querySelectorAll("button[data-busy]")) {
  const label = button.textContent;
  const setBusy = (busy) => {
    button.ariaDisabled = String(busy);
    button.textContent = busy ? button.dataset.busy : label;
  };
  button.form.addEventListener("submit", (event) => (button.ariaDisabled === "true" ? event.preventDefault() : setBusy(true)));
  addEventListener("pageshow", () => setBusy(false));
}

// The sweep's progress follows the agent. The rest of the page stays as it is, and offers a reload.
async function followSweep(shown, wait) {
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, wait));
    if (document.hidden) continue;
    const response = await fetch("/sweeps/progress", { headers: { Accept: "text/html" } }).catch(() => null);
    if (response?.redirected) return; // the session has ended
    const text = response?.ok ? await response.text() : "";
    const progress = new DOMParser().parseFromString(text, "text/html").getElementById("progress");
    wait = progress && "running" in progress.dataset ? 2000 : 5000;
    if (!progress) continue;
    document.getElementById("progress").replaceWith(progress);
    document.getElementById("newer").hidden = progress.dataset.last === shown;
  }
}

const shown = document.getElementById("progress")?.dataset.last;
if (shown !== undefined) followSweep(shown, 1000);
