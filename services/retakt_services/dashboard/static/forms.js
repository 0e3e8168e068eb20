// What each form holds, as the service takes it.

export function fieldsOf(form) {
  const filled = [...form.elements].filter((each) => each.name && each.value && !["checkbox", "file"].includes(each.type));
  return Object.fromEntries(filled.map((each) => [each.name, each.type === "number" ? each.valueAsNumber : each.value]));
}

/** Only the boxes that the user changed count, so that a change made elsewhere is not undone. */
function presenceIn(form) {
  const changed = [...form.querySelectorAll("[name=worker]")].filter((box) => box.checked !== box.defaultChecked);
  const names = (isChecked) => changed.filter((box) => box.checked === isChecked).map((box) => box.value);
  return { absent: names(true), back: names(false) };
}

function marksIn(form) {
  const changed = [...form.querySelectorAll("[data-worker]")].filter((box) => box.checked !== box.defaultChecked);
  return changed.map(({ dataset: { worker, skill, may }, checked }) => ({ worker, skill, task: may, can: checked }));
}

export const ticked = (form, selector) => [...form.querySelectorAll(`${selector}:checked`)].map((box) => box.value);

export async function actionIn(form) {
  const { action, plan, basedOn, events } = form.dataset;
  const models = [...form.querySelectorAll("[data-model]")].map((each) => [each.dataset.model, each.valueAsNumber]);
  return {
    form: {
      action,
      ...fieldsOf(form),
      ...(await filesIn(form)),
      ...(action === "presence" && presenceIn(form)),
      ...(action === "training" && { marks: marksIn(form) }),
      ...(action === "hire" && { skills: ticked(form, "[name=skills]") }),
      ...(models.length && { units: Object.fromEntries(models) }),
      ...(plan && { plan: JSON.parse(plan), based_on: Number(basedOn) }),
      ...(events && { events: JSON.parse(events) }),
    },
  };
}

export async function filesIn(form) {
  const chosen = {};
  for (const { name, files, multiple } of form.querySelectorAll("[type=file]")) {
    const read = await Promise.all([...files].map(async (file) => ({ name: file.name, content: await asBase64(file) })));
    if (read.length) chosen[name] = multiple ? read : read[0];
  }
  return chosen;
}

function asBase64(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
    reader.onerror = () => reject(new Error("The file cannot be read. If it has changed, choose it again."));
    reader.readAsDataURL(file);
  });
}
