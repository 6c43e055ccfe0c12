// dcc.Upload ignores a file over its limit and says nothing, so the field's own notice is shown here.

for (const kind of ["change", "drop"]) {
  const check = (event) => {
    const field = event.target.closest?.(".upload");
    const file = (event.dataTransfer ?? event.target).files?.[0];
    if (!field || !file) return;
    const refused = field.toggleAttribute("data-too-large", file.size > Number(field.dataset.mostBytes));
    if (refused) field.querySelector("button.plain").click(); // the file that was chosen before
  };
  document.addEventListener(kind, check, { capture: true });
}
