// Forms, and the panel that follows the job that a form starts.

window.dash_clientside = window.dash_clientside || {};
window.graphplat = window.graphplat || {};

dash_clientside.forms = {
  // Opens each section that holds an answer, and says which parts do not apply to what is chosen.
  arrange(_values, choices) {
    const { inputs_list: [entries], outputs_list: parts } = dash_clientside.callback_context;
    const answered = entries.filter(({ value }) => value?.length);
    requestAnimationFrame(() => {
      for (const { id } of answered) {
        const entry = document.getElementById(JSON.stringify({ option: id.option, when: id.when }));
        entry?.closest("details")?.setAttribute("open", "");
      }
    });
    const chosen = answered.find(({ id }) => id.option === choices[0]?.choice)?.value.split(" ")[0];
    return parts.map(({ id }) => id.when !== "" && !id.when.split(" ").includes(chosen));
  },
};

dash_clientside.jobs = {
  started(job) {
    if (!job) return;
    dash_clientside.set_props("job-running", { hidden: false });
    graphplat.reveal("job-panel");
  },
};

// Each answer about a job asks for the next, so one that is lost would end the polling.
graphplat.resumePolling = () => {
  const waiting = document.querySelector("#job-running:not([hidden]) #job-progress:not([data-dash-is-loading])");
  if (waiting) dash_clientside.set_props("job-retry", { data: Date.now() });
};

// A short job may end between the two clicks of a double click, and the second would start it again.
document.addEventListener(
  "click",
  (event) => {
    if (event.detail > 1 && event.target.closest("button[id*='starts']")) event.stopPropagation();
  },
  { capture: true },
);

// Enter presses a form's main button. Where it would start a new line, Ctrl+Enter does.
document.addEventListener("keydown", (event) => {
  const submits = event.ctrlKey || event.metaKey ? "textarea, input[type=text]" : "input[type=text]";
  if (event.key !== "Enter" || !event.target.matches(submits)) return;
  event.target.closest(".form")?.querySelector(".button.primary").click();
});
